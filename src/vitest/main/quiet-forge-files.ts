import type { Reporter, TestModule, Vitest } from 'vitest/node'
import { counted } from '../../results/words.js'
import { filterFileLines } from '../internals.js'
import { isForgeTestFile } from '../protocol.js'

/**
 * Has vitest print one line for all the forge files that did not fail, in place of one for each.
 * It must come before the terminal's reporter, so that the line comes before that one's summary.
 */
export function quietForgeFiles(vitest: Vitest): Reporter {
  const unprinted = new Set<TestModule>()
  return {
    onInit() {
      filterFileLines(vitest, (module) => {
        if (!isForgeTestFile(module.moduleId) || module.state() === 'failed') return true
        unprinted.add(module)
        return false
      })
    },
    onTestRunEnd() {
      const passed = [...unprinted].filter((module) => module.state() === 'passed')
      unprinted.clear()
      if (passed.length === 0) return
      const tests = passed.flatMap(({ children }) => [...children.allTests('passed')])
      vitest.logger.log(
        ` ✓ ${counted(passed.length, 'forge file')} (${counted(tests.length, 'test')})`,
      )
    },
  }
}
