import type { Reporter, TestModule, Vitest } from 'vitest/node'
import { messageOf } from '../../errors/error.js'
import { RUN_VERSION, type Run } from '../../results/run.js'
import { isUpdating } from '../internals.js'
import type { AgainstBase, againstBase } from './against-base.js'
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
    const judging = base ? judgeByBase(base, run) : conclude(plugin, run)
    if (await judging.catch(complain)) process.exitCode ||= 1
  }

  async function judgeByBase(begun: Promise<AgainstBase>, run: GatedRun): Promise<boolean> {
    const sides = await begun
      .then(({ finish }) => finish(run))
      .catch(async (error) => {
        await printRun(vitest, run)
        throw error
      })
    if (sides.head !== run) saveRun(home, sides.head)
    saveBaseRun(home, sides.base)
    return conclude(plugin, { ...sides.head, gate }, sides.base)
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
      current = await beginRun(plugin, ours)
      if (!command.side) process.once('exit', saveWhatWasMeasured)
      base = command.base && startBase(command.base, plugin, current)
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

async function startBase(...args: Parameters<typeof againstBase>): Promise<AgainstBase> {
  return (await import('./against-base.js')).againstBase(...args)
}

async function printRun(vitest: Vitest, run: Run): Promise<void> {
  const [{ renderTerminal }, { runReport }] = await Promise.all([
    import('../../reports/renderers/terminal.js'),
    import('../../reports/sections/run-report.js'),
  ])
  vitest.logger.log(`\n${renderTerminal(runReport(run))}`)
}

/** Whether the gate failed. */
async function conclude(
  { vitest, settings, home }: PluginContext,
  run: GatedRun,
  base?: Run,
): Promise<boolean> {
  const { concludeRun } = await import('./conclude.js')
  const { failed } = await concludeRun({
    run,
    base,
    root: home,
    update: isUpdating(vitest),
    gate: isGateOff(settings.gate) ? false : run.gate,
    print: (text) => vitest.logger.log(text),
  })
  return failed
}
