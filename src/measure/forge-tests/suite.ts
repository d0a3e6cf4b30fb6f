import type { Hex } from 'viem'
import type { Artifacts } from '../../foundry/artifacts.js'
import type { Build } from '../../foundry/build.js'
import { serveForForge } from '../../foundry/fork-proxy.js'
import { type DeclaredTest, testKey } from '../../foundry/tests/catalogue.js'
import { runTests } from '../../foundry/tests/command.js'
import type { InlineSettings } from '../../foundry/tests/inline-settings.js'
import type { TestName } from '../../foundry/tests/output.js'
import { selectTests, type TestFilter } from '../../foundry/tests/selection.js'
import { memoize } from '../../memo/memo.js'
import type { Caveat } from '../../results/values.js'
import { addCaveats } from './call-row.js'
import { hardforkFor, type TestChain, type TestFork, viewOf } from './chain-view.js'
import type { Pricing } from './figures.js'
import { openOwnCode } from './own-code.js'
import { type RecordedTest, type RecorderContext, recordTests } from './recorder.js'

/** A repo's forge tests, and the environment to measure them on. */
export type Suite = {
  build: Build
  artifacts: Artifacts
  /** Every test in the build, wanted or not. */
  declared: DeclaredTest[]
  chain: TestChain & Pricing
  fuzzSeed: number
  signal: AbortSignal
  /** Hears each time that `forge test` has been started. */
  onStarted?: (() => void) | undefined
}

/** The tests to run. */
type Selection = TestFilter & {
  /** Read only the tests that have these keys, and trace their every opcode. */
  stepsOf?: Set<string> | undefined
  onTrace?: RecorderContext['onTrace']
}

const OWN_FORK: Caveat = {
  code: 'OWN_FORK',
  message:
    "The test forks a chain by itself, so this is that chain's state, not the environment's. Only the rules and the prices are the environment's.",
}

/** Inline settings that are allowed for, or that cannot change what a call costs. */
const HARMLESS_SETTING =
  /^((fuzz|invariant|symbolic|tracing|labels|rpc_endpoints)\..*|isolate|evm_version|allow_internal_expect_revert|assertions_revert|legacy_assertions|ffi|fs_permissions|gas_limit|memory_limit|verbosity|gas_snapshot_(check|emit)|unchecked_cheatcode_artifacts)$/

/** Runs forge tests, and measures each call that they make. Invariant tests are left out. */
export async function measureForgeTests(suite: Suite, selection: Selection) {
  const { answer, ...view } = await viewOf(suite.chain, suite.build)
  const first = await serveForForge(answer, (url) => run(suite, selection, { url, ...view }))
  const forking = first.filter(({ ownFork }) => ownFork)
  if (forking.length === 0) return first

  // forge gives a test's own fork the environment's chain id, so those tests run again without it.
  const files = [...new Set(forking.map(({ file }) => file))]
  const again = await run(suite, { ...selection, files })
  const keys = new Set(forking.map(testKey))
  const forked = (test: TestName) =>
    keys.has(testKey(test)) || keys.has(testKey({ ...test, signature: 'setUp()' }))
  const rerun = again.filter((test) => test.ownFork || forked(test))
  for (const call of rerun.flatMap(({ calls }) => calls)) addCaveats(call, [OWN_FORK])
  return [...first.filter(({ ownFork }) => !ownFork), ...rerun]
}

async function run(suite: Suite, selection: Selection, fork?: TestFork): Promise<RecordedTest[]> {
  const { build, artifacts, declared, chain, fuzzSeed, signal, onStarted } = suite
  const { stepsOf, onTrace } = selection
  const { settingsOf, wanted, ...selected } = selectTests(build, declared, selection)
  const hardfork = hardforkFor(chain.rules)
  const events = runTests(build, {
    ...selected,
    isolate: true,
    hardfork,
    fork,
    fuzzSeed,
    traces: stepsOf ? 'steps' : 'calls',
    wanted: (test) => wanted(test) && (stepsOf?.has(testKey(test)) ?? true),
    signal,
    onStarted,
  })
  const recorded = await recordTests(events, {
    ...chain,
    artifacts,
    build,
    behaviour: build.behaviour,
    block: fork ?? { baseFee: 0n, gasPrice: 0n },
    onTrace,
    ownCode: openOwnCode(build, artifacts),
    chainCode: fork && memoize((address: Hex) => chain.request('eth_getCode', [address, 'latest'])),
    isIsolated: (test) => settingsOf(test).get('isolate') !== false,
  })
  for (const test of recorded)
    for (const call of test.calls) addCaveats(call, caveatsOnSettings(settingsOf(test), hardfork))
  return recorded
}

function caveatsOnSettings(settings: InlineSettings, hardfork: string): Caveat[] {
  return [...settings].flatMap(([key, value]): Caveat[] => {
    if (HARMLESS_SETTING.test(key) || (key === 'hardfork' && value === hardfork)) return []
    const sets = `A \`forge-config\` comment sets \`${key}\``
    return key === 'hardfork'
      ? [{ code: 'OWN_RULES', message: `${sets}, so the test ran under other rules.` }]
      : [{ code: 'INLINE_SETTING', message: `${sets}, which may change this figure.` }]
  })
}
