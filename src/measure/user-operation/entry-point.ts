import { existsSync, readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import type { Abi, Address, Hex } from 'viem'
import {
  entryPoint06Abi,
  entryPoint06Address,
  entryPoint07Abi,
  entryPoint07Address,
  entryPoint08Abi,
  entryPoint08Address,
} from 'viem/account-abstraction'
import { ForkbenchError } from '../../errors/error.js'
import { invalidRequest } from '../checks.js'
import type { Session } from '../session.js'
import { prepareSend } from '../transaction/prepare.js'
import { sendTransaction } from '../transaction/send-transaction.js'

const PACKAGE = '@account-abstraction/contracts'

const ENTRY_POINTS = {
  '0.6': { address: entryPoint06Address, abi: entryPoint06Abi, version: '0.6' },
  '0.7': { address: entryPoint07Address, abi: entryPoint07Abi, version: '0.7' },
  '0.8': { address: entryPoint08Address, abi: entryPoint08Abi, version: '0.8' },
} as const

export type EntryPoints = typeof ENTRY_POINTS
export type EntryPoint = { address: Address; abi: Abi; version: string }

export function canonicalEntryPoint(version: string): EntryPoint {
  if (Object.hasOwn(ENTRY_POINTS, version)) return ENTRY_POINTS[version as keyof EntryPoints]
  throw invalidRequest(
    `There is no EntryPoint ${version} that forkbench knows.`,
    "Give '0.6', '0.7' or '0.8'.",
  )
}

/** Puts the real EntryPoint at its address on an Anvil that lacks it. */
export async function provideEntryPoint(
  session: Session,
  { address, version }: EntryPoint,
): Promise<void> {
  const { node } = session
  if ((await node.request('eth_getCode', [address, 'latest'])) !== '0x') return
  if (!node.trace)
    throw missing(
      `${node.chain.name} has no EntryPoint at ${address}.`,
      'Check the address and the version.',
    )
  const creation = creationCode(session.root, version)
  // The constructor runs at the address itself, so its immutables and its helper are the real ones.
  await node.request('anvil_setCode', [address, creation])
  await node.request('anvil_setNonce', [address, '0x1'])
  const runtime = await node.request('eth_call', [{ to: address }, 'latest'])
  await sendTransaction(
    session,
    prepareSend(node, { to: address, account: node.accounts().at(-1) }),
  )
  await node.request('anvil_setCode', [address, runtime])
}

/** From the user's own install, under its name or an npm alias: its licence is not ours to ship. */
function creationCode(root: string, version: string): Hex {
  const path = join(root, 'package.json')
  const { dependencies, devDependencies } = existsSync(path)
    ? JSON.parse(readFileSync(path, 'utf8'))
    : ({} as Record<string, object>)
  const aliases = Object.entries({ ...dependencies, ...devDependencies }).filter(([, range]) =>
    `${range}`.startsWith(`npm:${PACKAGE}@`),
  )
  const load = createRequire(path)
  for (const name of [PACKAGE, ...aliases.map(([alias]) => alias)]) {
    try {
      if (load(`${name}/package.json`).version.startsWith(`${version}.`))
        return load(`${name}/artifacts/EntryPoint.json`).bytecode
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'MODULE_NOT_FOUND') throw error
    }
  }
  throw missing(
    `This chain has no EntryPoint ${version}.`,
    `Run \`npm install -D ${PACKAGE}@${version}\`, or use a fork.`,
  )
}

function missing(problem: string, advice: string): ForkbenchError {
  return new ForkbenchError('ENTRY_POINT_MISSING', problem, advice)
}
