import { realpathSync } from 'node:fs'
import { relative, resolve } from 'node:path'
import type { Side, SideResult } from '../../base/side-run.js'
import { type ForkbenchError, messageOf } from '../../errors/error.js'
import { writeAtomically } from '../../files/write.js'
import { cachedSources } from '../../foundry/build-cache.js'
import { portable } from '../../foundry/sources.js'
import { toJson } from '../../results/json.js'
import type { Run } from '../../results/run.js'
import type { Services } from './services.js'

/** Leaves what one side of `--base` measured for the run that asked for it. With no file to run, it has no services. */
export async function saveSideResult(side: Side, home: string, run: Run, services?: Services) {
  const build = await services?.built
  const pathOf = (source: string) => resolve(side.root, source)
  const error = services?.failure()
  const result: SideResult = {
    run,
    broken: Object.keys(build?.broken ?? {}).map((file) => portable(relative(home, pathOf(file)))),
    sources: build
      ? [...cachedSources(build).imports.keys()].map((source) => realpathSync(pathOf(source)))
      : [],
    failure: error
      ? { code: (error as ForkbenchError).code ?? 'UNEXPECTED', message: messageOf(error) }
      : undefined,
  }
  writeAtomically(side.result, toJson(result))
}
