import type { Reporter, TestCase } from 'vitest/node'
import { filterBenchmarks } from '../internals.js'

/**
 * Keeps the latencies that `measure` shares with vitest out of vitest's terminal tables, which would
 * bury our report. Terminal reporters ask `testCase.benchmarks()` by the time a file ends, so ours are
 * hidden from it until then. The JSON and JUnit reporters, and a user's own `bench`, are not affected.
 * It must come after the terminal's reporter.
 */
export const quietBenchmarks: Reporter = {
  onTestCaseBenchmark(testCase) {
    filterBenchmarks(testCase, ({ tasks }) => !tasks.every(({ name }) => isOurs(testCase, name)))
  },
  onTestModuleEnd(testModule) {
    for (const testCase of testModule.children.allTests()) filterBenchmarks(testCase)
  },
}

function isOurs(testCase: TestCase, name: string): boolean {
  return (testCase.meta().forkbench ?? []).some((json) =>
    JSON.parse(json).id.endsWith(` > ${name}`),
  )
}
