import { testKey } from '../../foundry/tests/catalogue.js'
import type { ExplainCall, RecordedTest } from './recorder.js'
import { measureForgeTests, type Suite } from './suite.js'

// In gas. forge holds every step of a run in memory and prints it, at up to 100 bytes for each gas.
const MOST_WORK_IN_A_RUN = 30_000_000
/** Tracing this much that nobody asked for is still quicker than a filter, which compiles again. */
const NEGLIGIBLE_WORK = 10_000_000

/** Runs `wanted` again with forge's step tracing, a few at a time, and adds each explanation. */
export async function addExplanations(
  suite: Suite,
  all: RecordedTest[],
  wanted: RecordedTest[],
  explain: ExplainCall,
): Promise<void> {
  for (const test of wanted.filter(isTooLong))
    note(test, 'the test and its set-up run too many steps to trace')
  for (const batch of inBatches(wanted.filter((test) => !isTooLong(test)))) {
    const files = [...new Set(batch.map(({ file }) => file))]
    const others = all.filter((test) => files.includes(test.file) && !batch.includes(test))
    const filters = workOf(others) > NEGLIGIBLE_WORK && {
      matchTest: anyOf(
        batch.map(({ signature }) => signature.replace(/\(.*/, '')),
        '(\\(|$)',
      ),
      matchContract: anyOf(
        batch.map(({ contract }) => contract),
        '$',
      ),
    }
    const keys = new Set(batch.map(testKey))
    const traced = await measureForgeTests(suite, { files, ...filters, steps: { explain, keys } })
    const byKey = new Map(traced.map((test) => [testKey(test), test]))
    for (const test of batch) copyExplanations(byKey.get(testKey(test)), test)
  }
}

/** Only onto a call that used the same gas both times: a test may read a clock or a file. */
function copyExplanations(from: RecordedTest | undefined, to: RecordedTest): void {
  for (const [index, call] of to.calls.entries()) {
    const twin = from?.calls[index]
    if (!call.gas) continue
    if (twin?.label === call.label && twin.gas?.used === call.gas.used)
      Object.assign(call, { explanation: twin.explanation, missing: twin.missing })
    else call.missing = { ...call.missing, explanation: 'the test ran differently when traced' }
  }
}

function note({ calls }: RecordedTest, explanation: string): void {
  for (const call of calls) call.missing = { ...call.missing, explanation }
}

/** A file's tests stay together where they fit in one run, since a part of a file needs a filter. */
function inBatches(tests: RecordedTest[]): RecordedTest[][] {
  const groups = [...Map.groupBy(tests, ({ file }) => file).values()].flatMap((ofFile) =>
    workOf(ofFile) > MOST_WORK_IN_A_RUN ? ofFile.map((test) => [test]) : [ofFile],
  )
  const batches: RecordedTest[][] = []
  for (const group of groups) {
    const last = batches.at(-1)
    if (last && workOf(last) + workOf(group) <= MOST_WORK_IN_A_RUN) last.push(...group)
    else batches.push(group)
  }
  return batches
}

const isTooLong = ({ work }: RecordedTest) => work > MOST_WORK_IN_A_RUN
const workOf = (tests: RecordedTest[]) => tests.reduce((sum, { work }) => sum + work, 0)

function anyOf(names: string[], end: string): string {
  return `^(${[...new Set(names)].join('|').replaceAll('$', '\\$')})${end}`
}
