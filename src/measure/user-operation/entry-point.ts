import type { Abi, Address } from 'viem'
import * as viem from 'viem/account-abstraction'
import { ForkbenchError } from '../../errors/error.js'
import { invalidRequest } from '../checks.js'
import { codeAt } from '../code.js'
import type { Session } from '../session.js'
import { prepareSend } from '../transaction/prepare.js'
import { sendTransaction } from '../transaction/send-transaction.js'
import { installAdvice, loadReferenceContract } from './reference-contracts.js'

/** An ERC-4337 EntryPoint, in the form that viem's smart accounts take. */
export type EntryPoint<
  version extends string = string,
  abi extends Abi = Abi,
  address extends Address = Address,
> = {
  /** Its address, which is the same on every chain. */
  readonly address: address
  /** Its ABI. */
  readonly abi: abi
  /** Its version, such as `'0.8'`. */
  readonly version: version
}

/** The EntryPoints that `chain.entryPoint` knows, by version. */
export type EntryPoints = {
  /** The EntryPoint of Coinbase's smart wallet. */
  '0.6': EntryPoint<'0.6', typeof viem.entryPoint06Abi, typeof viem.entryPoint06Address>
  /** The first with packed operations. */
  '0.7': EntryPoint<'0.7', typeof viem.entryPoint07Abi, typeof viem.entryPoint07Address>
  /** The first for EIP-7702 accounts. */
  '0.8': EntryPoint<'0.8', typeof viem.entryPoint08Abi, typeof viem.entryPoint08Address>
  /** The newest. It needs a viem that exports `entryPoint09Abi`. */
  '0.9': EntryPoint<'0.9', typeof viem.entryPoint09Abi, typeof viem.entryPoint09Address>
}

// Read from the namespace, because a named import of 0.9 would stop an older viem from loading.
const ENTRY_POINTS: EntryPoints = {
  '0.6': { address: viem.entryPoint06Address, abi: viem.entryPoint06Abi, version: '0.6' },
  '0.7': { address: viem.entryPoint07Address, abi: viem.entryPoint07Abi, version: '0.7' },
  '0.8': { address: viem.entryPoint08Address, abi: viem.entryPoint08Abi, version: '0.8' },
  '0.9': { address: viem.entryPoint09Address, abi: viem.entryPoint09Abi, version: '0.9' },
}

/** The EntryPoint of a version, at the address that it has on every chain. */
export function canonicalEntryPoint(version: string): EntryPoint {
  if (!Object.hasOwn(ENTRY_POINTS, version))
    throw invalidRequest(
      `There is no EntryPoint ${version} that forkbench knows.`,
      "Give '0.6', '0.7', '0.8' or '0.9'.",
    )
  const entryPoint: EntryPoint = ENTRY_POINTS[version as keyof EntryPoints]
  if (entryPoint.abi) return entryPoint
  throw invalidRequest(`The installed viem has no EntryPoint ${version}.`, 'Upgrade viem.')
}

/** Puts the real EntryPoint at its address on an Anvil that lacks it. */
export async function provideEntryPoint(
  session: Session,
  { address, version }: EntryPoint,
): Promise<void> {
  const { node } = session
  if ((await codeAt(node, address)) !== '0x') return
  if (node.kind === 'live')
    throw missing(
      `${node.chain.name} has no EntryPoint at ${address}.`,
      'Check the address and the version.',
    )
  const contract = loadReferenceContract(session.root, version, 'EntryPoint')
  if (!contract) throw missing(`This chain has no EntryPoint ${version}.`, installAdvice(version))
  // The constructor runs at the address itself, so its immutables and its helper are the real ones.
  await node.request('anvil_setCode', [address, contract.bytecode])
  await node.request('anvil_setNonce', [address, '0x1'])
  const runtime = await node.request('eth_call', [{ to: address }, 'latest'])
  await sendTransaction(
    session,
    prepareSend(node, { to: address, account: node.accounts().at(-1) }),
  )
  await node.request('anvil_setCode', [address, runtime])
}

function missing(problem: string, advice: string): ForkbenchError {
  return new ForkbenchError('ENTRY_POINT_MISSING', problem, advice)
}
