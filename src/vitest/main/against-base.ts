import { resolve } from 'node:path'
import { type BothRuns, beginBase } from '../../base/compare-sides.js'
import { findBinary } from '../../foundry/binaries.js'
import { cachedSources } from '../../foundry/build-cache.js'
import { settingsOf } from '../../foundry/saved-settings.js'
import type { Run } from '../../results/run.js'
import { type Command, command } from './command.js'
import type { PluginContext, ProcessRun } from './process-run.js'
import { toolVersions } from './provenance.js'

/** The base's part in a run of `--base`. */
export type AgainstBase = {
  /** Takes today's run, and gives both sides. */
  finish(head: Run): Promise<BothRuns>
  /** Gives up what is still running. */
  stop(): void
}

/** Starts to measure the files of today's run on the base's contracts. */
export async function againstBase(
  { args, ...base }: NonNullable<Command['base']>,
  { vitest, settings, home, foundryRoot: root, explainsBase }: PluginContext,
  { services, files, environments: all, progress }: ProcessRun,
): Promise<AgainstBase> {
  const stopping = new AbortController()
  const environments = [...all].filter(([, { kind }]) => kind !== 'live')
  const finish = beginBase(base, {
    home,
    forge: await settingsOf({ forge: findBinary('forge', settings.forge, root), root }),
    config: vitest.vite.config.configFile,
    baseline: resolve(home, settings.baseline),
    recordings: resolve(home, settings.recordings),
    vitestRoot: vitest.config.root,
    files,
    environments: environments.map(([name]) => name),
    isRepeatable: environments.every(
      ([, each]) => each.kind === 'local' || (each.kind === 'fork' && each.block !== undefined),
    ),
    args,
    skip: command.skip ?? [],
    tools: toolVersions(vitest.version),
    explain: explainsBase,
    compiled: async () => {
      const build = await services.built
      return build ? [...cachedSources(build).imports.keys()] : []
    },
    progress,
    signal: stopping.signal,
  })
  return { finish, stop: () => stopping.abort() }
}
