import { readFileSync } from 'node:fs'
import { resolve } from 'node:path'
import type { AbiFunction } from 'viem'
import { formatAbiItem } from 'viem/utils'
import { ForkbenchError } from '../../errors/error.js'
import { memoize } from '../../memo/memo.js'
import { LEFT_OUT_BY_NAME } from '../../results/run.js'
import { type Artifact, nearest } from '../artifacts.js'
import { outlineOf } from '../outline.js'
import type { TestName } from './output.js'

/** A test that the build holds. */
export type DeclaredTest = TestName & {
  /** The function's name, or its signature where the contract overloads the name. */
  name: string
  /** Why it is not run, if it is not. */
  leftOut: string | undefined
}

/** How the name of an invariant test starts. */
export const INVARIANT = /^(invariant|statefulFuzz)/

const PAUSES_TRACING =
  'A file that calls `vm.pauseTracing` is left out: forge cannot print its traces.'

const TEST = /^(test|table)/

/** The tests of every contract that forge can deploy with no arguments, in the ABI's order. */
export function declaredTests(artifacts: Artifact[], root: string): DeclaredTest[] {
  const isUntraceable = memoize((source: string) => pausesTracing(resolve(root, source)))
  return artifacts.filter(isDeployable).flatMap(({ source, name: contract, abi }) => {
    const tests = abi.filter(
      (item): item is AbiFunction =>
        item.type === 'function' && (TEST.test(item.name) || INVARIANT.test(item.name)),
    )
    const byName = Map.groupBy(tests, ({ name }) => name)
    return tests.map((item) => ({
      file: source,
      contract,
      signature: formatAbiItem(item),
      name: byName.get(item.name)?.length === 1 ? item.name : formatAbiItem(item),
      leftOut: whyLeftOut(item.name) ?? (isUntraceable(source) ? PAUSES_TRACING : undefined),
    }))
  })
}

/** Leaves out the tests that these names stand for: `Contract`, `test_name` or `Contract.test_name`. */
export function leaveOut(tests: DeclaredTest[], names: string[]): DeclaredTest[] {
  return tests.map((test) =>
    !test.leftOut && namesOf(test).some((name) => names.includes(name))
      ? { ...test, leftOut: LEFT_OUT_BY_NAME }
      : test,
  )
}

/** Throws for a name that `leaveOut` would find no test for. */
export function checkNames(tests: DeclaredTest[], names: string[]): void {
  const known = names.length > 0 ? [...new Set(tests.flatMap(namesOf))] : []
  const unknown = names.find((name) => !known.includes(name))
  if (unknown === undefined) return
  const [choice] = nearest(unknown, known)
  throw new ForkbenchError(
    'CONFIG_INVALID',
    `There is no forge test or test contract called "${unknown}" to leave out.`,
    choice ? `Did you mean ${choice}?` : 'Give `Contract`, `test_name` or `Contract.test_name`.',
  )
}

/** A test's name as one string, for maps and sets. */
export function testKey({ file, contract, signature }: TestName): string {
  return `${file}:${contract}:${signature}`
}

/** The name of a test's function, without its parameters. */
export function functionOf({ signature }: Pick<TestName, 'signature'>): string {
  return signature.replace(/\(.*/, '')
}

function namesOf(test: TestName): string[] {
  return [test.contract, functionOf(test), `${test.contract}.${functionOf(test)}`]
}

function whyLeftOut(name: string): string | undefined {
  if (INVARIANT.test(name)) return 'Invariant tests are left out: their calls are random.'
  // forge fails such a test without running it, and then runs no other test of its contract.
  if (name.startsWith('testFail'))
    return '`testFail` tests are left out: forge no longer runs them.'
  return undefined
}

function pausesTracing(path: string): boolean {
  return /\.pauseTracing\s*\(/.test(outlineOf(readFileSync(path, 'utf8')).code)
}

function isDeployable({ abi, creation }: Artifact): boolean {
  return (
    creation.object.length > 2 &&
    !abi.some((item) => item.type === 'constructor' && item.inputs.length > 0)
  )
}
