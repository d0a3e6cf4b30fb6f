import { functionOf, testKey } from '../../foundry/tests/catalogue.js'
import { anyOf } from '../../foundry/tests/selection.js'
import type { RecordedTest, TestTrace } from './recorder.js'
import { measureForgeTests, type Suite } from './suite.js'

// In gas. forge holds every step of a run in memory and prints it, at up to 100 bytes for each gas.
const MOST_WORK_IN_A_RUN = 30_000_000
/** Tracing this much that nobody asked for is still quicker than a filter, which compiles again. */
const NEGLIGIBLE_WORK = 10_000_000

/** Whether a test and its set-up run too many steps for forge to list. */
export const isTooLong = ({ work }: RecordedTest) => work > MOST_WORK_IN_A_RUN

/** Runs `wanted` again with forge's step tracing, a few at a time. `all` is every test that ran. */
export async function traceSteps(
  suite: Suite,
  all: RecordedTest[],
  wanted: RecordedTest[],
  onTrace: (test: RecordedTest, trace: TestTrace) => Promise<void>,
): Promise<void> {
  for (const batch of inBatches(wanted)) {
    const files = [...new Set(batch.map(({ file }) => file))]
    const others = all.filter((test) => files.includes(test.file) && !batch.includes(test))
    const filters = workOf(others) > NEGLIGIBLE_WORK && {
      matchTest: anyOf(batch.map(functionOf)),
      matchContract: anyOf(batch.map(({ contract }) => contract)),
    }
    await measureForgeTests(suite, {
      files,
      ...filters,
      stepsOf: new Set(batch.map(testKey)),
      onTrace,
    })
  }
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

const workOf = (tests: RecordedTest[]) => tests.reduce((sum, { work }) => sum + work, 0)
