import { readFileSync } from 'node:fs'
import { resolve } from 'node:path'
import type { AbiFunction } from 'viem'
import { formatAbiItem } from 'viem/utils'
import type { Artifact } from '../artifacts.js'
import type { TestName } from './output.js'

/** A test that the build holds. */
export type DeclaredTest = TestName & {
  /** The function's name, or its signature where the contract overloads the name. */
  name: string
  /** Why it is not run, for a kind of test that never is. */
  leftOut: string | undefined
}

/** How the name of an invariant test starts, as a pattern that forge can take too. */
export const INVARIANT = '^(invariant|statefulFuzz)'

/** forge fails such a test without running it, and then runs no other test of its contract. */
export const TEST_FAIL = '^testFail'

const PAUSES_TRACING =
  'A file that calls `vm.pauseTracing` is left out: forge cannot print its traces.'

const TEST = /^(test|table)/

/** The tests of every contract that forge can deploy with no arguments, in the ABI's order. */
export function declaredTests(artifacts: Artifact[], root: string): DeclaredTest[] {
  const invariant = new RegExp(INVARIANT)
  return artifacts.filter(isDeployable).flatMap(({ source, name: contract, abi }) => {
    const tests = abi.filter(
      (item): item is AbiFunction =>
        item.type === 'function' && (TEST.test(item.name) || invariant.test(item.name)),
    )
    const untraceable = tests.length > 0 && pausesTracing(resolve(root, source))
    const byName = Map.groupBy(tests, ({ name }) => name)
    return tests.map((item) => ({
      file: source,
      contract,
      signature: formatAbiItem(item),
      name: byName.get(item.name)?.length === 1 ? item.name : formatAbiItem(item),
      leftOut: whyLeftOut(item.name) ?? (untraceable ? PAUSES_TRACING : undefined),
    }))
  })
}

/** A test's name as one string, for maps and sets. */
export function testKey({ file, contract, signature }: TestName): string {
  return `${file}:${contract}:${signature}`
}

/** Why a test of this name or signature is never run; `undefined` for one that is. */
export function whyLeftOut(name: string): string | undefined {
  if (name.match(INVARIANT)) return 'Invariant tests are left out: their calls are random.'
  if (name.match(TEST_FAIL)) return '`testFail` tests are left out: forge no longer runs them.'
  return undefined
}

function pausesTracing(path: string): boolean {
  return /^(?!\s*\/\/).*\.pauseTracing\s*\(/m.test(readFileSync(path, 'utf8'))
}

function isDeployable({ abi, creation }: Artifact): boolean {
  return (
    creation.object.length > 2 &&
    !abi.some((item) => item.type === 'constructor' && item.inputs.length > 0)
  )
}
