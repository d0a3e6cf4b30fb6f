import { rmSync, statSync } from 'node:fs'
import { join, relative } from 'node:path'
import { cachedArtifacts, cachedSources } from './build-cache.js'
import type { ForgeSettings } from './settings.js'
import { portable, testsAndScripts } from './sources.js'

/**
 * With `dynamic_test_linking`, forge does not compile a test again when only the functions of a
 * contract have changed, although the test may still hold that contract's old code. This removes the
 * artifacts of each such test, so that the next build renews them, and says whether there were any.
 */
export function removeStaleTests(settings: ForgeSettings): boolean {
  const { root, out, buildInfo } = settings
  const bySource = Map.groupBy(cachedArtifacts(settings), ({ source }) => source)
  const { imports } = cachedSources(settings)
  // One compilation writes its artifacts at slightly different times, and this file once.
  const builtAt = (source: string) =>
    (bySource.get(source) ?? []).map(
      ({ buildId }) =>
        statSync(join(buildInfo, `${buildId}.json`), { throwIfNoEntry: false })?.mtimeMs ?? 0,
    )
  const stale = testsAndScripts(settings)
    .map((path) => portable(relative(root, path)))
    .filter((test) => bySource.has(test))
    .filter((test) => {
      const built = Math.max(...builtAt(test))
      return imports.get(test)?.some((source) => builtAt(source).some((at) => at > built))
    })
  for (const { path } of stale.flatMap((test) => bySource.get(test) ?? []))
    rmSync(join(out, path), { force: true })
  return stale.length > 0
}
