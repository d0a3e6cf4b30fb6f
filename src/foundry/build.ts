import { existsSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { messageOf } from '../errors/error.js'
import { BUNDLED_BEHAVIOUR, type ForgeBehaviour } from './behaviour.js'
import { cachedArtifacts } from './build-cache.js'
import { type Project, runForge, runProgram, skipping } from './forge.js'
import { settingsOf } from './saved-settings.js'
import type { ForgeSettings } from './settings.js'
import { unmentionedFiles } from './sources.js'

/** A compiled Foundry project. */
export type Build = ForgeSettings & {
  /** The solc version that the settings pin. It is looked up only where `out` holds several. */
  solcVersion: string | undefined
  /** False when tests or scripts were left out as not needed. */
  complete: boolean
  /** The tests and scripts that do not compile, relative to the root, each with solc's error. */
  broken: Record<string, string>
  /** How to read its forge's traces. It is found out only for a build whose tests are to be run. */
  behaviour: ForgeBehaviour
}

/** How much to build and where, and where to say how it goes. */
export type BuildOptions = {
  /** Leaves out the tests and scripts that this text, such as the bench files', does not name. */
  neededBy?: string | undefined
  /** Lists the tests and scripts that do not compile in `broken`, and builds the rest. */
  leaveOutBroken?: boolean | undefined
  /** An absolute path that takes `out` and `cache`, in place of the project's own. */
  folder?: string | undefined
  /** Variables for every forge command of this build. */
  env?: Project['env']
  /** Gets forge's warnings, and a line now and then while a build takes long. */
  progress?(line: string): void
}

const VERSION = /\d+\.\d+\.\d+/

/**
 * Runs `forge build` with the repo's own settings and profile.
 *
 * @example
 * const { out } = await buildContracts(findBinary('forge'), root)
 */
export async function buildContracts(
  forge: string,
  root: string,
  { neededBy, leaveOutBroken, folder, env, progress = () => {} }: BuildOptions = {},
): Promise<Build> {
  const own = await settingsOf({ forge, root, env })
  const settings = folder ? movedTo(folder, own) : own
  for (const warning of settings.warnings) progress(`forge: ${warning}`)
  const unneeded = neededBy === undefined ? [] : unmentionedFiles(settings, neededBy)
  const building = leaveOutBroken ? compileWhatCan(settings, unneeded) : compile(settings, unneeded)
  const broken = (await withProgress(building, 'Building with forge', progress)) ?? {}
  const isMixed = new Set(cachedArtifacts(settings).map(({ solc }) => solc)).size > 1
  const solcVersion = isMixed ? await pinnedSolc(settings) : undefined
  const complete = unneeded.length === 0
  return { ...settings, solcVersion, complete, broken, behaviour: BUNDLED_BEHAVIOUR }
}

function movedTo(folder: string, settings: ForgeSettings): ForgeSettings {
  const [out, cache] = [join(folder, 'out'), join(folder, 'cache')]
  const buildInfo = join(out, 'build-info')
  const env = { FOUNDRY_OUT: out, FOUNDRY_CACHE_PATH: cache, FOUNDRY_BUILD_INFO_PATH: buildInfo }
  return { ...settings, out, cache, buildInfo, env: { ...settings.env, ...env } }
}

async function compile(settings: ForgeSettings, skipped: string[]): Promise<undefined> {
  const build = () => runForge(settings, ['build', ...skipping(skipped)])
  await build()
  if (settings.dynamicLinking && (await import('./stale-tests.js')).removeStaleTests(settings))
    await build()
}

/** solc stops at the first stage that has errors, so leaving out some files may bring up others. */
async function compileWhatCan(
  settings: ForgeSettings,
  unneeded: string[],
  broken: Build['broken'] = {},
): Promise<Build['broken']> {
  try {
    await compile(settings, [...unneeded, ...Object.keys(broken)])
    return broken
  } catch (error) {
    const { brokenFiles } = await import('./broken-files.js')
    const more = { ...brokenFiles(settings, messageOf(error)), ...broken }
    if (Object.keys(more).length === Object.keys(broken).length) throw error
    return compileWhatCan(settings, unneeded, more)
  }
}

/** Says after a second that `work` goes on, then ever less often, and at last how long it took. */
export async function withProgress<Result>(
  work: Promise<Result>,
  doing: string,
  progress: (line: string) => void,
): Promise<Result> {
  const start = performance.now()
  const elapsed = () => Math.round((performance.now() - start) / 1000)
  let announced = false
  let timer = setTimeout(function announce() {
    announced = true
    progress(`${doing}… ${elapsed()} s`)
    timer = setTimeout(announce, elapsed() < 30 ? 5000 : 15_000)
  }, 1000)
  const result = await work.finally(() => clearTimeout(timer))
  if (announced) progress(`${doing} took ${elapsed()} s.`)
  return result
}

async function pinnedSolc(settings: ForgeSettings): Promise<string | undefined> {
  const { root, solc } = settings
  if (solc === undefined) return undefined
  const path = resolve(root, solc)
  if (!existsSync(path)) return VERSION.exec(solc)?.[0]
  const { stdout } = await runProgram(path, ['--version'], settings)
  return VERSION.exec(stdout)?.[0]
}
