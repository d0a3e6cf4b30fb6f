import { changedPairs, matchRows } from '../../compare/match.js'
import { createForgeExplainer, type TestToExplain } from '../../explain/forge/explainer.js'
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

/**
 * Explains the measurements of forge tests that the other side does not already account for. Give
 * `onTrace` to the run of the tests, and then call `explain` with its results.
 */
export function openCauses(suite: Suite, against: Against, idOf: (test: RecordedTest) => string) {
  const traces = new WeakMap<RecordedTest, TestTrace>()

  async function explain(recorded: RecordedTest[]): Promise<void> {
    const passed = recorded.filter(({ outcome }) => outcome.status === 'Success')
    const open = unaccountedFor(passed, against, idOf)
    if (open.size === 0) return
    const explainer = createForgeExplainer(
      suite.artifacts,
      suite.build,
      await viewOf(suite.chain, suite.build),
    )
    const openIn = (test: RecordedTest) => test.calls.filter((figures) => open.has(figures))
    const isOpen = (test: RecordedTest) => openIn(test).length > 0

    function settle(all: Figures[], explained: (Explained | undefined)[] = []): void {
      for (const [index, figures] of all.entries()) {
        const { explanation, missing } = explained[index] ?? {}
        if (explanation) figures.explanation = explanation
        if (missing) figures.missing = { ...figures.missing, explanation: missing }
        if (explanation || missing) open.delete(figures)
      }
    }
    function giveUp(tests: RecordedTest[], missing: string): void {
      const all = tests.flatMap(openIn)
      settle(
        all,
        all.map(() => ({ missing })),
      )
    }

    // A fork of the test's own is a state that only forge has.
    const replayable = passed.filter((test) => isOpen(test) && !test.ownFork && traces.has(test))
    const replayed = await explainer.byReplay(
      replayable.map((test) => toExplain(test, traces.get(test) as TestTrace, openIn(test))),
    )
    for (const [index, test] of replayable.entries()) settle(openIn(test), replayed[index])

    giveUp(passed.filter(isTooLong), 'the test and its set-up run too many steps to trace')
    const byKey = new Map(passed.map((test) => [testKey(test), test]))
    await traceSteps(suite, recorded, passed.filter(isOpen), async (again, trace) => {
      const test = byKey.get(testKey(again))
      const twinOf = ({ label, gas }: Figures) =>
        again.calls.find((each) => each.label === label && each.gas?.used === gas?.used)
      // A test may read a clock or a file, and so not run the same twice.
      const same = test ? openIn(test).filter(twinOf) : []
      settle(same, await explainer.bySteps(toExplain(again, trace, same.map(twinOf) as Figures[])))
    })
    giveUp(passed, 'the test ran differently when traced')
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
  try {
    return rowsOf(parseResultSet(readText(path), path), { name })
  } catch {
    // The gate says what is wrong with a baseline. Here it only means that nothing is explained yet.
    return []
  }
}

function toExplain({ calls }: RecordedTest, trace: TestTrace, wanted: Figures[]): TestToExplain {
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

  return { setUp, roots: [...before, test], rows: wanted.map(rowOf) }
}
