import { existsSync, readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import type { Abi, Hex } from 'viem'

const PACKAGE = '@account-abstraction/contracts'

/**
 * A contract from the user's own install of ERC-4337's reference package, under its name or an npm
 * alias, or `undefined` when that version is not installed. Its licence is not ours to ship.
 */
export function loadReferenceContract(
  root: string,
  version: string,
  contract: 'EntryPoint' | 'Simple7702Account',
): { abi: Abi; bytecode: Hex } | undefined {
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
        return load(`${name}/artifacts/${contract}.json`)
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'MODULE_NOT_FOUND') throw error
    }
  }
  return undefined
}

/** How to get a version's contracts. 0.9 is on npm only as a release candidate. */
export function installAdvice(version: string): string {
  const range = version === '0.9' ? '~0.9.0-rc.1' : version
  return `Run \`npm install -D ${PACKAGE}@${range}\`, or use a fork.`
}
