import { existsSync } from 'node:fs'
import { join, relative, resolve } from 'node:path'
import type { Side } from '../../base/side-run.js'
import { selectEnvironments } from '../../environments/select.js'
import { ForkbenchError } from '../../errors/error.js'
import { portable } from '../../foundry/sources.js'
import { command } from './command.js'
import { parseOptions, type Settings } from './options.js'

/** What a run is to do, by the plugin's options, the variables and the command line. */
export function configure(options: unknown, home: string) {
  const given = withSkipped(parseOptions(options), command.skip)
  // `--base` runs first with no tracing, and then traces what changed.
  const settings = command.side
    ? forSide(given, command.side)
    : { ...given, explain: given.explain && !command.base }
  const environments = selectEnvironments(settings.environments, process.env.FORKBENCH_ENV)
  for (const [name, config] of environments)
    if (config.kind === 'fork' && command.side)
      environments.set(name, { ...config, block: config.block ?? command.side.blocks[name] })
  const foundryRoot = resolve(home, settings.root)
  if (command.base && !existsSync(join(foundryRoot, 'foundry.toml')))
    throw new ForkbenchError(
      'FILE_MISSING',
      `There is no foundry.toml in ${foundryRoot}, so --base has no contracts to build.`,
      "Run from the Foundry repo, or set the plugin's `root` to its folder.",
    )
  if (command.base && environments.values().every(({ kind }) => kind === 'live'))
    throw new ForkbenchError(
      'USAGE',
      'Only live environments are selected, and those are never run for --base.',
      'Add one that is not live to FORKBENCH_ENV, or compare with a baseline.',
    )
  return { settings, environments, home, foundryRoot, explainsBase: given.explain }
}

/** What `configure` gives. */
export type Configured = ReturnType<typeof configure>

/** Whether this process is to run a file. One side of `--base` runs those that it was given. */
export function isWanted(home: string, file: string): boolean {
  return command.side?.files.includes(portable(relative(home, file))) ?? true
}

function withSkipped(settings: Settings, skip: string[] | undefined): Settings {
  const { forgeTests } = settings
  if (!skip?.length) return settings
  if (forgeTests)
    return { ...settings, forgeTests: { ...forgeTests, skip: [...forgeTests.skip, ...skip] } }
  throw new ForkbenchError(
    'USAGE',
    '--skip names forge tests, and the config does not turn `forgeTests` on.',
    "Choose among TypeScript tests with vitest's `-t` or `--exclude`.",
  )
}

function forSide(settings: Settings, { root, recordings, explainAgainst }: Side): Settings {
  const baseline = explainAgainst ?? settings.baseline
  return { ...settings, root, recordings, baseline, explain: explainAgainst !== undefined }
}
