import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { homedir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { deserialize, serialize } from 'node:v8'
import { attempt } from '../errors/attempt.js'
import { ownFolder } from '../files/own-folder.js'
import { digestOf, stampOf } from '../files/stamp.js'
import { bundledBinary } from './binaries.js'
import { type Project, runForgeSync } from './forge.js'
import type { ForgeSettings } from './settings.js'
import { solcShimInPlaceOf } from './solc-shim.js'

/** forge draws remappings from what is in `lib`. */
const FILES = ['foundry.toml', '.env', 'remappings.txt', 'lib']
/** forge guesses `src` and `out` from which of these exist. */
const FOLDERS = ['src', 'contracts', 'out', 'artifacts']

/** A project's settings. forge is asked only when something that they depend on has changed. */
export async function settingsOf(project: Project): Promise<ForgeSettings> {
  const settings = { ...(await savedOrRead(project)), ...project }
  const shim = solcShimInPlaceOf(settings.solc, project.root)
  return shim ? { ...settings, solc: shim, env: { ...project.env, FOUNDRY_SOLC: shim } } : settings
}

/** The project's variables may hold secrets, so they are not among what is saved. */
async function savedOrRead(project: Project): Promise<Omit<ForgeSettings, keyof Project>> {
  const key = fingerprint(project)
  const path = join(project.root, '.forkbench', 'forge-settings')
  const saved = attempt(() => deserialize(readFileSync(path)))
  if (key && saved?.key === key) return saved.settings
  const settings = await (await import('./settings.js')).readSettings(project)
  // A warning may quote the user's text, and a folder that cannot be written only costs time.
  if (key && settings.warnings.length === 0)
    attempt(() => ownFolder(project.root) && writeFileSync(path, serialize({ key, settings })))
  return settings
}

/** `undefined` when the settings may come from a file that is not known here. */
function fingerprint(project: Project): string | undefined {
  const { forge, root, env } = project
  const config = attempt(() => readFileSync(join(root, 'foundry.toml'), 'latin1')) ?? ''
  const variables = Object.entries({ ...process.env, ...env }).filter(([name]) =>
    /^(FOUNDRY|DAPP)_/.test(name),
  )
  const dotenv = attempt(() => readFileSync(join(root, '.env'), 'latin1')) ?? ''
  const reachesOut = /\bextends\b/.test(config) || /FOUNDRY_(CONFIG|\w+\s*=.*\$)/.test(dotenv)
  if (reachesOut || process.env.FOUNDRY_CONFIG) return undefined
  const files = [
    forge,
    fileURLToPath(import.meta.url),
    join(homedir(), '.foundry', 'foundry.toml'),
    ...FILES.map((name) => join(root, name)),
  ]
  const stamps = files.map((file) => [file, stampOf(file)])
  const folders = FOLDERS.filter((name) => existsSync(join(root, name)))
  // A version manager's shim stays the same file while it starts another forge.
  const version = forge === bundledBinary('forge') || runForgeSync(project, ['--version']).stdout
  return digestOf([config, variables.sort(), stamps, folders, version])
}
