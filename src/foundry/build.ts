import { existsSync } from 'node:fs'
import { resolve } from 'node:path'
import { cachedArtifacts } from './build-cache.js'
import { runForge, runProgram } from './forge.js'
import { settingsOf } from './saved-settings.js'
import type { ForgeSettings } from './settings.js'
import { unmentionedFiles } from './sources.js'

/** A compiled Foundry project. */
export type Build = ForgeSettings & {
  /** The solc version that the settings pin. It is looked up only where `out` holds several. */
  solcVersion: string | undefined
  /** False when tests or scripts were left out. */
  complete: boolean
}

/** How much to build, and where to say how it goes. */
export type BuildOptions = {
  /** Leaves out the tests and scripts that this text, such as the bench files', does not name. */
  neededBy?: string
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
  { neededBy, progress = () => {} }: BuildOptions = {},
): Promise<Build> {
  const settings = await settingsOf({ forge, root })
  for (const warning of settings.warnings) progress(`forge: ${warning}`)
  const skipped = neededBy === undefined ? [] : unmentionedFiles(settings, neededBy)
  const building = runForge(settings, ['build', ...skipped.map((file) => `--skip=${file}`)])
  await withProgress(building, 'Building with forge', progress)
  const isMixed = new Set(cachedArtifacts(settings).map(({ solc }) => solc)).size > 1
  const solcVersion = isMixed ? await pinnedSolc(settings) : undefined
  return { ...settings, solcVersion, complete: skipped.length === 0 }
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
