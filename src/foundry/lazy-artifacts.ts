import { spawnSync } from 'node:child_process'
import { ForkbenchError } from '../errors/error.js'
import { type Artifact, type Artifacts, openArtifacts } from './artifacts.js'
import type { Build } from './build.js'
import { checkBuilt, QUIET_BUILD } from './forge-process.js'

/**
 * A build's contracts, opened at the first use. `onCompiler` hears once of each solc version behind
 * a contract that was asked for.
 */
export function lazyArtifacts(
  build: Build | undefined,
  onCompiler: (version: string) => void,
): Artifacts {
  const versions = new Set<string>()
  let complete = build?.complete
  let artifacts: Artifacts | undefined
  const open = () => (artifacts ??= build && openArtifacts(build))

  /** A contract may be one that only a test imports, so the rest is built before giving up. */
  function find(id: string): Artifact {
    if (!build) throw noProject(id)
    try {
      return (open() as Artifacts).get(id)
    } catch (error) {
      if (complete || (error as ForkbenchError).code !== 'CONTRACT_UNKNOWN') throw error
      buildEverything(build)
      complete = true
      artifacts = undefined
      return find(id)
    }
  }

  return {
    all: () => open()?.all() ?? [],
    identify: (code, phase) => open()?.identify(code, phase),
    get(id) {
      const artifact = find(id)
      const version = artifact.compilerVersion
      if (version && !versions.has(version)) onCompiler(version)
      if (version) versions.add(version)
      return artifact
    },
  }
}

/** Synchronous, because `chain.abi` is. */
function buildEverything({ forge, root, env: own }: Build): void {
  const env = { ...process.env, ...QUIET_BUILD, ...own }
  const result = spawnSync(forge, ['build'], {
    cwd: root,
    env,
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
  })
  checkBuilt({ ...result, failed: result.status !== 0, shortMessage: result.error?.message })
}

function noProject(id: string): ForkbenchError {
  return new ForkbenchError(
    'CONTRACT_UNKNOWN',
    `There is no foundry.toml to find "${id}" with.`,
    "Set the plugin's `root` to its folder, or give `abi` and `bytecode`.",
  )
}
