import { changedPairs, matchRows } from '../../compare/match.js'
import { attempt } from '../../errors/attempt.js'
import { messageOf } from '../../errors/error.js'
import {
  createForgeExplainer,
  type ForgeExplainer,
  type TestToExplain,
} from '../../explain/forge/explainer.js'
import type { Row } from '../../explain/forge/rows.js'
import { readText } from '../../files/read.js'
import { testKey } from '../../foundry/tests/catalogue.js'
import { viewOf } from '../../measure/forge-tests/chain-view.js'
import type { RecordedTest, TestTrace } from '../../measure/forge-tests/recorder.js'
import { isTooLong, traceSteps } from '../../measure/forge-tests/steps.js'
import type { Suite } from '../../measure/forge-tests/suite.js'
import { parseResultSet } from '../../results/any-file.js'
import type { Explained, GasOutcome } from '../../results/explanation.js'
import { type Entry, rowsOf } from '../../results/result-set.js'

/** The path of a baseline or a run file, the environment that ran, and whether this is an update. */
type Against = { baseline: string; environment: string; update: boolean }

/** A forge test's measurement. */
type Figures = RecordedTest['calls'][number]

/** In gas. A longer test would take a replay minutes and gigabytes. */
const MOST_WORK_TO_REPLAY = 300_000_000

/**
 * Explains the measurements of forge tests that the other side does not already account for. Give
 * `onTrace` to the run of the tests, and then call `explain` with its results.
 */
export function openCauses(suite: Suite, against: Against, idOf: (test: RecordedTest) => string) {
  const traces = new WeakMap<RecordedTest, TestTrace>()
  let open = new Set<Figures>()
  const openIn = (test: RecordedTest) => test.calls.filter((figures) => open.has(figures))
  const isOpen = (test: RecordedTest) => openIn(test).length > 0

  function settle(figures: Figures, { explanation, missing }: Explained = {}): void {
    if (explanation) figures.explanation = explanation
    if (missing) figures.missing = { ...figures.missing, explanation: missing }
    if (explanation || missing) open.delete(figures)
  }

  function giveUp(tests: RecordedTest[], missing: string): void {
    for (const figures of tests.flatMap(openIn)) settle(figures, { missing })
  }

  async function byReplay(explainer: ForgeExplainer, all: RecordedTest[]): Promise<void> {
    const tests = all.filter(
      (test) => isOpen(test) && !test.ownFork && test.work <= MOST_WORK_TO_REPLAY,
    )
    const explained = await explainer.byReplay(
      tests.map((test) => toExplain(test, traces.get(test) as TestTrace, openIn(test))),
    )
    for (const [at, test] of tests.entries())
      for (const [index, figures] of openIn(test).entries()) settle(figures, explained[at]?.[index])
  }

  async function bySteps(explainer: ForgeExplainer, all: RecordedTest[]): Promise<void> {
    giveUp(all.filter(isTooLong), 'the test and its set-up run too many steps to trace')
    const byKey = new Map(all.map((test) => [testKey(test), test]))
    await traceSteps(suite, all, all.filter(isOpen), async (again, trace) => {
      const test = byKey.get(testKey(again))
      const twins = new Map(again.calls.map((figures) => [figures.label, figures]))
      const twinOf = ({ label }: Figures) => twins.get(label) as Figures
      // A test may read a clock or a file, and so not run the same twice.
      const same = (test ? openIn(test) : []).filter(
        (each) => twinOf(each)?.gas?.used === each.gas?.used,
      )
      const explained = await explainer.bySteps(toExplain(again, trace, same.map(twinOf)))
      for (const [index, figures] of same.entries()) settle(figures, explained[index])
    })
    giveUp(all, 'the test ran differently when traced')
  }

  async function explain(recorded: RecordedTest[]): Promise<void> {
    const passed = recorded.filter(({ outcome }) => outcome.status === 'Success')
    open = unaccountedFor(passed, against, idOf)
    if (open.size === 0) return
    try {
      const explainer = createForgeExplainer(
        suite.artifacts,
        suite.build,
        await viewOf(suite.chain, suite.build),
      )
      await byReplay(explainer, recorded)
      await bySteps(explainer, recorded)
    } catch (error) {
      // What was measured stands without its causes.
      giveUp(recorded, messageOf(error))
    }
  }

  return {
    onTrace: (test: RecordedTest, trace: TestTrace) => void traces.set(test, trace),
    explain,
  }
}

/** Those that are new or changed, and in an update also those that have no causes yet. */
function unaccountedFor(
  tests: RecordedTest[],
  { baseline, environment, update }: Against,
  idOf: (test: RecordedTest) => string,
): Set<Figures> {
  const figuresOf = new Map<Entry, Figures>(
    tests.flatMap((test) =>
      test.calls.map((figures) => [
        { ...figures, id: `${idOf(test)} > ${figures.label}`, environment },
        figures,
      ]),
    ),
  )
  const [before, after] = [rowsIn(baseline, environment), [...figuresOf.keys()]]
  const hasCauses = (row?: Entry) => (row?.parts || row?.explanation) && !row.uncheckedLines
  const bare = update
    ? matchRows(before, after).matches.filter((match) => !hasCauses(match.before))
    : []
  const wanted = [...changedPairs(before, after), ...bare].filter((match) => match.after.gas)
  return new Set(wanted.flatMap((match) => figuresOf.get(match.after) ?? []))
}

function rowsIn(path: string, name: string): Entry[] {
  // The gate says what is wrong with a baseline. Here it only means that nothing is explained yet.
  return attempt(() => rowsOf(parseResultSet(readText(path), path), { name })) ?? []
}

function toExplain(
  { calls, ownFork }: RecordedTest,
  trace: TestTrace,
  wanted: Figures[],
): TestToExplain {
  const { setUp, before, test, regions } = trace
  const regionRows = calls.filter(({ kind }) => kind === 'region')

  function rowOf(figures: Figures): Row {
    const gas = figures.gas as GasOutcome
    const call = trace.rows[calls.indexOf(figures)]
    if (call) return { kind: 'call', call, gas }
    const region = regions[regionRows.indexOf(figures)]
    return region
      ? { kind: 'region', call: test, gas: gas.used, ...region }
      : { kind: 'internal', call: test, gas: gas.used }
  }

  return { setUp, roots: [...before, test], rows: wanted.map(rowOf), ownFork }
}
