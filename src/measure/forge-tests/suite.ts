import { readFileSync } from 'node:fs'
import { resolve } from 'node:path'
import type { Hex } from 'viem'
import type { Artifacts } from '../../foundry/artifacts.js'
import type { Build } from '../../foundry/build.js'
import {
  type DeclaredTest,
  INVARIANT,
  TEST_FAIL,
  testKey,
  whyLeftOut,
} from '../../foundry/tests/catalogue.js'
import { runTests } from '../../foundry/tests/command.js'
import { configuredInline } from '../../foundry/tests/find.js'
import type { TestName } from '../../foundry/tests/output.js'
import { hardforkFor, serveChain, type TestChain } from './chain-view.js'
import type { Pricing } from './figures.js'
import { type ExplainCall, type RecordedTest, recordTests } from './recorder.js'

/** A repo's forge tests, and the environment to measure them on. */
export type Suite = {
  build: Build
  artifacts: Artifacts
  /** Every test in the build, wanted or not. */
  declared: DeclaredTest[]
  chain: TestChain & Pricing
  fuzzSeed: number
  signal: AbortSignal
}

/** The tests to run. Files are relative to the Foundry root, and patterns are forge's. */
export type Selection = {
  files: string[]
  matchTest?: string | undefined
  matchContract?: string | undefined
  /** Trace every opcode, and explain each call of the tests that have these keys. */
  steps?: { explain: ExplainCall; keys: Set<string> }
}

const OWN_FORK = {
  code: 'OWN_FORK',
  message:
    "The test forks a chain by itself, so this is that chain's state, not the environment's. Only the rules and the prices are the environment's.",
}

/** Runs forge tests, and measures each call that they make. Invariant tests are left out. */
export async function measureForgeTests(suite: Suite, selection: Selection) {
  const first = await runOnEnvironment(suite, selection)
  const forking = first.filter(({ ownFork }) => ownFork)
  if (forking.length === 0) return first

  // forge gives a test's own fork the environment's chain id, so those tests run again without it.
  const files = [...new Set(forking.map(({ file }) => file))]
  const again = await run(suite, { ...selection, files })
  const setUpForks = (test: TestName) =>
    forking.some((each) => each.signature === 'setUp()' && sameContract(each, test))
  const isForking = (test: TestName) =>
    setUpForks(test) ||
    forking.some((each) => each.signature === test.signature && sameContract(each, test))
  const rerun = again.filter((test) => test.ownFork || isForking(test))
  for (const call of rerun.flatMap(({ calls }) => calls))
    call.caveats = [OWN_FORK, ...(call.caveats ?? [])]
  return [...first.filter(({ ownFork }) => !ownFork), ...rerun]
}

async function runOnEnvironment(suite: Suite, selection: Selection): Promise<RecordedTest[]> {
  const { fork, failure, close } = await serveChain(suite.chain, suite.build)
  const outcome = await run(suite, selection, fork)
    .catch((error) => Promise.reject(failure() ?? error))
    .finally(close)
  // forge shows state that it could not fetch as a revert, which a test may even expect.
  if (failure()) throw failure()
  return outcome
}

function run(
  { build, artifacts, declared, chain, fuzzSeed, signal }: Suite,
  { files, matchTest, matchContract, steps }: Selection,
  fork?: Awaited<ReturnType<typeof serveChain>>['fork'],
): Promise<RecordedTest[]> {
  const sources = new Map(
    files.map((file) => [file, readFileSync(resolve(build.root, file), 'utf8')]),
  )
  const anySets = (key: RegExp) => sources.values().some((text) => configuredInline(text, key).size)
  const notIsolated = new Map(
    sources.entries().map(([file, text]) => [file, configuredInline(text, /isolate\s*=\s*false/)]),
  )
  // A filter costs forge one more compilation, so invariants are otherwise just given no runs.
  const mustFilter =
    anySets(/invariant\.runs/) ||
    declared.some(({ file, name }) => sources.has(file) && name.match(TEST_FAIL))
  const noMatchTest =
    mustFilter && [INVARIANT, TEST_FAIL, build.tests.noMatchTest ?? []].flat().join('|')
  const filters = Object.entries({
    'match-test': matchTest,
    'match-contract': matchContract,
    'no-match-test': noMatchTest,
  })
  const events = runTests(build, {
    hardfork: hardforkFor(chain.rules),
    fork,
    skip: [...new Set(declared.map(({ file }) => file))].filter((file) => !sources.has(file)),
    filters: filters.flatMap(([flag, pattern]) => (pattern ? `--${flag}=${pattern}` : [])),
    fuzzSeed,
    oneThread: anySets(/fuzz\.runs/),
    steps: steps !== undefined,
    wanted: (test) =>
      sources.has(test.file) &&
      !whyLeftOut(test.signature) &&
      (steps?.keys.has(testKey(test)) ?? true),
    signal,
  })
  return recordTests(events, {
    ...chain,
    artifacts,
    explain: steps?.explain,
    chainCode: fork && codeReader(chain),
    isIsolated: ({ file, contract, signature }) =>
      ![contract, signature.replace(/\(.*/, '')].some((name) => notIsolated.get(file)?.has(name)),
  })
}

function codeReader({ request }: TestChain): (address: Hex) => Promise<Hex> {
  const known = new Map<Hex, Promise<Hex>>()
  return (address) => {
    if (!known.has(address)) known.set(address, request('eth_getCode', [address, 'latest']))
    return known.get(address) as Promise<Hex>
  }
}

function sameContract(a: TestName, b: TestName): boolean {
  return a.file === b.file && a.contract === b.contract
}
