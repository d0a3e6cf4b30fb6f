import { withoutSecrets } from '../../foundry/messages.js'
import { functionOf, testKey } from '../../foundry/tests/catalogue.js'
import { runTests, type TestCommand } from '../../foundry/tests/command.js'
import { selectTests, type TestFilter } from '../../foundry/tests/selection.js'
import { hardforkFor } from './chain-view.js'
import type { RecordedTest } from './recorder.js'
import type { Suite } from './suite.js'

/** The first of forkbench's settings under which a test fails; `none` if it fails without them. */
type Culprit = 'none' | 'isolation' | 'rules' | 'chain'

/** What forge calls the one result of a contract whose tests could not start. */
export const SET_UP = ['setUp()', 'constructor()']

/**
 * Says for each test that failed, by its key, whether it is broken or fails only under forkbench's
 * settings. Their files are run again with the repo's own, and then with one more of ours at a time.
 */
export async function describeFailures(
  suite: Suite,
  filter: TestFilter,
  recorded: RecordedTest[],
): Promise<Map<string, string>> {
  const trials: [Culprit, Partial<TestCommand>][] = [
    ['none', {}],
    ['isolation', { isolate: true }],
    ['rules', { isolate: true, hardfork: hardforkFor(suite.chain.rules) }],
  ]
  const failed = recorded.filter(({ outcome }) => outcome.status === 'Failure')
  const culprits = new Map<RecordedTest, Culprit | undefined>()
  for (const [culprit, settings] of trials) {
    const open = failed.filter((test) => !culprits.has(test))
    if (open.length === 0) break
    const files = [...new Set(open.map(({ file }) => file))]
    // A trial that cannot run names no cause, and must not cost the run what it has measured.
    const failing = await failuresOf(suite, { ...filter, files }, settings).catch(() => undefined)
    for (const test of open)
      if (!failing || failsIn(failing, test)) culprits.set(test, failing && culprit)
  }
  return new Map(
    failed.map((test) => {
      const culprit = culprits.has(test) ? culprits.get(test) : 'chain'
      return [testKey(test), describe(suite, test, culprit)]
    }),
  )
}

async function failuresOf(suite: Suite, filter: TestFilter, settings: Partial<TestCommand>) {
  const { build, declared, fuzzSeed, signal } = suite
  const command = { ...selectTests(build, declared, filter), ...settings, fuzzSeed, signal }
  const keys = new Set<string>()
  for await (const event of runTests(build, command))
    if (event.type === 'end' && event.outcome.status === 'Failure') keys.add(testKey(event.test))
  return keys
}

function failsIn(failing: Set<string>, test: RecordedTest): boolean {
  return [test.signature, ...SET_UP].some((signature) =>
    failing.has(testKey({ ...test, signature })),
  )
}

function describe(suite: Suite, test: RecordedTest, culprit: Culprit | undefined): string {
  const { reason, counterexample } = test.outcome
  const { args, calldata } = counterexample?.Single ?? {}
  const subject = SET_UP.includes(test.signature) ? test.signature : 'The test'
  const lines = [
    `${subject} failed: ${reason ?? 'an assertion did not hold'}`,
    calldata && `Counterexample: ${args ? `args=[${args}] ` : ''}calldata=${calldata}`,
    ...(culprit ? advice(suite, test, culprit) : []),
  ]
  return withoutSecrets(lines.filter(Boolean).join('\n'))
}

function advice(suite: Suite, test: RecordedTest, culprit: Culprit): string[] {
  if (culprit === 'none')
    return [
      `It fails under \`forge test\` too${test.outcome.counterexample ? ', on this input' : ''}.`,
    ]
  const name = SET_UP.includes(test.signature)
    ? test.contract
    : `${test.contract}.${functionOf(test)}`
  return [
    `It passes under \`forge test\`, and fails only ${causeOf(suite, test, culprit)}`,
    `To leave it out, add \`--skip ${name}\`, or name it in \`forgeTests.skip\`.`,
  ]
}

function causeOf({ chain }: Suite, { nonceCollision }: RecordedTest, culprit: Culprit): string {
  if (culprit === 'rules')
    return `under the environment's rules (${chain.rules.name}), which replace those of \`evm_version\`. Check what it assumes about gas, opcodes or precompiles.`
  if (culprit === 'chain')
    return chain.kind === 'local'
      ? `on this chain, which has the id ${chain.id} and Base's predeploys. If it needs forge's usual id, set \`chain_id = 31337\` in foundry.toml.`
      : "on this chain, whose id, block and state are not those of forge's empty one."
  const isolated = 'when each call is a transaction of its own, as with `forge test --isolate`.'
  return nonceCollision
    ? `${isolated} A pranked call raised the nonce of ${nonceCollision}, so no contract can be created there. Call \`vm.resetNonce\` on that address after the pranked call.`
    : `${isolated} Such a call raises its sender's nonce, pays intrinsic gas and clears transient storage.`
}
