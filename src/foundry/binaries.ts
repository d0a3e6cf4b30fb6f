import { accessSync, constants, realpathSync, statSync } from 'node:fs'
import { createRequire } from 'node:module'
import { homedir } from 'node:os'
import { delimiter, join, resolve, sep } from 'node:path'
import { attempt } from '../errors/attempt.js'
import { ForkbenchError } from '../errors/error.js'

type Tool = 'anvil' | 'forge'

/**
 * The path of a Foundry tool, unless the user has `chosen` one. Anvil is the bundled one, so that a
 * whole team gets the same figures. forge is the user's own, since it shares their build.
 *
 * @example
 * findBinary('anvil')
 */
export function findBinary(tool: Tool, chosen?: string, root = process.cwd()): string {
  if (chosen !== undefined) return chosenBinary(tool, chosen, root)
  const path =
    tool === 'anvil'
      ? (bundledBinary(tool) ?? installedBinary(tool))
      : (installedBinary(tool) ?? bundledBinary(tool))
  if (path) return path
  throw new ForkbenchError(
    'BINARY_MISSING',
    `Could not find ${tool} on PATH, in ~/.foundry/bin or among the npm packages.`,
    `Install Foundry, install again with optional dependencies, or set the \`${tool}\` option.`,
  )
}

function installedBinary(tool: Tool): string | undefined {
  return [...onPath(tool), join(homedir(), '.foundry', 'bin', fileName(tool))].find(
    (path) => isExecutable(path) && !isNpmLauncher(path),
  )
}

function chosenBinary(tool: Tool, chosen: string, root: string): string {
  const path = [resolve(root, chosen), ...onPath(chosen)].find(isExecutable)
  if (path) return (isNpmLauncher(path) && bundledBinary(tool)) || path
  throw new ForkbenchError(
    'BINARY_MISSING',
    `The \`${tool}\` option names ${chosen}, which is not an executable file.`,
    `Correct the path, or remove the option to let forkbench find ${tool}.`,
  )
}

function onPath(name: string): string[] {
  const folders = (process.env.PATH ?? '').split(delimiter).filter(Boolean)
  return folders.map((folder) => join(folder, fileName(name)))
}

function fileName(name: string): string {
  return process.platform === 'win32' ? `${name}.exe` : name
}

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK)
    return statSync(path).isFile()
  } catch {
    return false
  }
}

/** npm puts its JavaScript launchers on PATH, and they exit 0 when the tool fails. */
function isNpmLauncher(path: string): boolean {
  return path.includes(`node_modules${sep}.bin`) || realpathSync(path).endsWith('.mjs')
}

/** The tool that comes with forkbench; `undefined` where optional dependencies were left out. */
export function bundledBinary(tool: Tool): string | undefined {
  const platform = `${process.platform}-${process.arch === 'x64' ? 'amd64' : process.arch}`
  return attempt(() => {
    // Under pnpm only the launcher's package can see the platform's.
    const launcher = createRequire(import.meta.url).resolve(`@foundry-rs/${tool}/package.json`)
    return createRequire(launcher).resolve(`@foundry-rs/${tool}-${platform}/bin/${fileName(tool)}`)
  })
}
