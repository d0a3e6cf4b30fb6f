import type { Reporter, TestModule } from 'vitest/node'
import { messageOf } from '../../errors/error.js'
import { RUN_VERSION, type Run } from '../../results/run.js'
import type { AgainstBase } from './against-base.js'
import { command } from './command.js'
import { takeEarly } from './early-start.js'
import { type GatedRun, isGateOff, recordGate } from './gate.js'
import { mergeRun } from './merge.js'
import { beginRun, type PluginContext, type ProcessRun } from './process-run.js'
import { saveBaseRun, saveRun, setLatestRunAside } from './run-file.js'
import { saveSideResult } from './side-result.js'

const EMPTY_RUN: Run = { version: RUN_VERSION, environments: [], measurements: [] }

/** Starts each run's environments, and when it ends writes the run file, prints it and gates it. */
export function createReporter(plugin: PluginContext): Reporter {
  const { vitest, projects, settings, home } = plugin
  const gate = recordGate(settings, home)
  const isOurs = ({ project }: Pick<TestModule, 'project'>) => projects.has(project)
  let current: ProcessRun | undefined
  let base: Promise<AgainstBase> | undefined

  function complain(error: unknown): void {
    vitest.logger.error(`\nforkbench: ${messageOf(error)}`)
    process.exitCode = 2
  }

  function save(run: Run): void {
    try {
      saveRun(home, run)
    } catch (error) {
      complain(error)
    }
  }

  /** After Ctrl-C vitest exits at once, with no word to its reporters. */
  function saveWhatWasMeasured(): void {
    const run = current?.result(true)
    if (run?.measurements.length) save({ ...run, gate })
  }

  async function finish(result: Run): Promise<void> {
    const run = { ...result, gate }
    // A run that failed before it measured anything has nothing to add to vitest's own report.
    if (run.measurements.length === 0 && run.failures) return
    if (run.environments.length > 0) save(run)
    else if (!gate.required || isGateOff(settings.gate)) return
    if (await judge(run).catch(complain)) process.exitCode ||= 1
  }

  /** Resolves to whether the run fails. */
  async function judge(run: GatedRun): Promise<boolean> {
    const { concludeRun, printRun } = await import('./conclude.js')
    if (!base) return concludeRun(plugin, run)
    const sides = await base
      .then(({ finish }) => finish(run))
      .catch((error) => {
        printRun(plugin, run)
        throw error
      })
    if (sides.head !== run) saveRun(home, sides.head)
    saveBaseRun(home, sides.base)
    return concludeRun(plugin, { ...sides.head, gate }, sides.base)
  }

  function stopBase(): void {
    base?.then(
      ({ stop }) => stop(),
      () => {},
    )
    base = undefined
  }

  /** Whether a run with none of our files means that the suite is gone, and not filtered out. */
  async function lacksSuite(): Promise<boolean> {
    const found = await Promise.all([...projects.keys()].map((each) => each.globTestFiles()))
    return found.every(({ testFiles }) => testFiles.length === 0)
  }

  return {
    async onTestRunStart(specifications) {
      const ours = specifications.filter(isOurs)
      if (ours.length === 0 || vitest.config.mergeReports) return void (await takeEarly())
      // Vitest announces a rerun before the run it follows is over.
      await vitest.waitForTestRunEnd()
      if (!command.side) setLatestRunAside(home)
      const run = await beginRun(plugin, ours)
      current = run
      if (!command.side) process.once('exit', saveWhatWasMeasured)
      const ref = command.base
      base =
        ref && import('./against-base.js').then(({ againstBase }) => againstBase(ref, plugin, run))
      // Its error is told when today's run is over.
      base?.catch(() => {})
    },
    onTestModuleStart(module) {
      if (isOurs(module)) current?.fileStarted(module)
    },
    async onTestModuleEnd(module) {
      if (!isOurs(module) || !current) return
      module.meta().forkbenchEnvironments = [...plugin.environments.keys()]
      await current.fileEnded(module)
    },
    async onTestRunEnd(modules, unhandled, reason) {
      const { mergeReports, dangerouslyIgnoreUnhandledErrors } = vitest.config
      const interrupted =
        reason === 'interrupted' || (unhandled.length > 0 && !dangerouslyIgnoreUnhandledErrors)
      if (mergeReports) {
        const merged = mergeRun(modules, interrupted)
        // Reports of plain tests are merged with this config too.
        const ofBenches = modules.some(({ project }) => project.config.benchmark.enabled)
        return merged || ofBenches ? finish(merged ?? EMPTY_RUN) : undefined
      }
      if (!current && command.side) return saveSideResult(command.side, home, EMPTY_RUN)
      if (!current) return (await lacksSuite()) ? finish(EMPTY_RUN) : undefined
      const { services, result } = current
      const problems = await services.close()
      process.off('exit', saveWhatWasMeasured)
      current = undefined
      if (command.side) return saveSideResult(command.side, home, result(interrupted), services)
      await finish(result(interrupted)).finally(stopBase)
      for (const problem of problems) complain(problem)
      if (services.failure()) process.exitCode = 2
    },
  }
}
