import type { Reporter, TestCase } from 'vitest/node'

/**
 * Keeps the latencies that `measure` shares with vitest out of vitest's terminal tables, which would
 * bury our report. Terminal reporters ask `testCase.benchmarks()` by the time a file ends, so ours are
 * hidden from it until then. The JSON and JUnit reporters, and a user's own `bench`, are not affected.
 * It must come after the terminal's reporter.
 */
export const quietBenchmarks: Reporter = {
  onTestCaseBenchmark(testCase) {
    testCase.benchmarks = () => notOurs(testCase)
  },
  onTestModuleEnd(testModule) {
    for (const testCase of testModule.children.allTests())
      Reflect.deleteProperty(testCase, 'benchmarks')
  },
}

function notOurs(testCase: TestCase): ReturnType<TestCase['benchmarks']> {
  const all: TestCase['benchmarks'] = Object.getPrototypeOf(testCase).benchmarks
  const ids: string[] = (testCase.meta().forkbench ?? []).map((json) => JSON.parse(json).id)
  const isOurs = ({ name }: { name: string }) => ids.some((id) => id.endsWith(` > ${name}`))
  return all.call(testCase).filter(({ tasks }) => !tasks.every(isOurs))
}
