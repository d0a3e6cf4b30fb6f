import { ForkbenchError } from '../errors/error.js'
import { memoize } from '../memo/memo.js'
import { type Artifact, type Artifacts, openArtifacts } from './artifacts.js'
import type { Build } from './build.js'
import { runForgeSync, skipping } from './forge.js'

/**
 * A build's contracts, opened at the first use. `onCompiler` hears once of each solc version behind
 * a contract that was asked for.
 */
export function lazyArtifacts(
  build: Build | undefined,
  onCompiler: (version: string) => void,
): Artifacts {
  const announce = memoize(onCompiler)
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
      // Synchronous, because `chain.abi` is.
      runForgeSync(build, ['build', ...skipping(Object.keys(build.broken))])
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
      if (artifact.compilerVersion) announce(artifact.compilerVersion)
      return artifact
    },
  }
}

function noProject(id: string): ForkbenchError {
  return new ForkbenchError(
    'CONTRACT_UNKNOWN',
    `There is no foundry.toml to find "${id}" with.`,
    "Set the plugin's `root` to its folder, or give `abi` and `bytecode`.",
  )
}
