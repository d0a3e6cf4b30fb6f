import { join, resolve } from 'node:path'
import type { Reporter, TestModule } from 'vitest/node'
import { messageOf } from '../../errors/error.js'
import { writeAtomically } from '../../files/write.js'
import { toJson } from '../../results/json.js'
import type { Run } from '../../results/run.js'
import { assembleRun, readParts } from './assemble.js'
import { beginRun, type PluginContext, type ProcessRun } from './process-run.js'

/** Starts each run's environments, and when it ends writes the run file, prints it and gates it. */
export function createReporter(plugin: PluginContext): Reporter {
  const { vitest, projects } = plugin
  const isOurs = ({ project }: Pick<TestModule, 'project'>) => projects.has(project)
  let current: ProcessRun | undefined

  function complain(error: unknown): void {
    vitest.logger.error(`\nforkbench: ${messageOf(error)}`)
    process.exitCode = 2
  }

  function save(run: Run): void {
    try {
      writeAtomically(join(plugin.home, '.forkbench', 'latest.json'), `${toJson(run, 2)}\n`)
    } catch (error) {
      complain(error)
    }
  }

  /** After Ctrl-C vitest exits at once, with no word to its reporters. */
  function saveWhatWasMeasured(): void {
    const run = current?.result(true)
    if (run?.measurements.length) save(run)
  }

  async function finish(run: Run): Promise<void> {
    // A run that failed before it measured anything leaves the last results in place.
    if (run.measurements.length === 0 && (run.failures || run.environments.length === 0)) return
    save(run)
    if (await conclude(plugin, run).catch(complain)) process.exitCode ||= 1
  }

  return {
    async onTestRunStart(specifications) {
      const ours = specifications.filter(isOurs)
      if (ours.length === 0 || vitest.config.mergeReports) return
      // Vitest announces a rerun before the run it follows is over.
      await vitest.waitForTestRunEnd()
      current = await beginRun(plugin, ours)
      process.once('exit', saveWhatWasMeasured)
    },
    onTestModuleStart(module) {
      if (isOurs(module)) current?.fileStarted(module)
    },
    async onTestModuleEnd(module) {
      if (isOurs(module)) await current?.fileEnded(module)
    },
    async onTestRunEnd(modules, unhandled, reason) {
      const interrupted = reason === 'interrupted' || unhandled.length > 0
      if (vitest.config.mergeReports) {
        const { parts, files } = readParts(modules)
        return parts.length > 0 ? finish(assembleRun(parts, files, interrupted)) : undefined
      }
      if (!current) return
      const { services, result } = current
      const problems = await services.close()
      process.off('exit', saveWhatWasMeasured)
      current = undefined
      await finish(result(interrupted))
      for (const problem of problems) complain(problem)
      if (services.couldNotRun()) process.exitCode = 2
    },
  }
}

/** Whether the gate failed. */
async function conclude({ vitest, settings, home }: PluginContext, run: Run): Promise<boolean> {
  const { concludeRun } = await import('./conclude.js')
  const { failed } = await concludeRun({
    run,
    root: home,
    update: vitest.snapshot.options.updateSnapshot === 'all',
    baseline: resolve(home, settings.baseline),
    gate: settings.gate,
    print: (text) => vitest.logger.log(text),
  })
  return failed
}
