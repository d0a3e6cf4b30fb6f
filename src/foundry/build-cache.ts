import { existsSync, readFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { z } from 'zod'
import { ForkbenchError } from '../errors/error.js'
import type { ForgeSettings } from './settings.js'

/** A file in `out` that forge holds to be up to date. */
export type CachedArtifact = {
  name: string
  source: string
  /** Relative to `out`. */
  path: string
  solc: string
  /** `default`, or one of `additional_compiler_profiles`. */
  compilerProfile: string
}

const byName = <Value extends z.ZodType>(value: Value) => z.record(z.string(), value)
const located = z.object({ path: z.string() })

// By source, contract and solc version; since Foundry 0.3, by compiler profile too.
const cacheFile = z.object({
  files: byName(z.object({ artifacts: byName(byName(z.union([located, byName(located)]))) })),
})

/**
 * The artifacts of the present sources. `out` itself cannot say: forge leaves in it the artifacts of
 * deleted and moved contracts, and those of other profiles.
 */
export function cachedArtifacts({
  root,
  cache,
}: Pick<ForgeSettings, 'root' | 'cache'>): CachedArtifact[] {
  return Object.entries(readCache(join(cache, 'solidity-files-cache.json')))
    .filter(([source]) => existsSync(resolve(root, source)))
    .flatMap(([source, { artifacts }]) =>
      Object.entries(artifacts).flatMap(([name, versions]) =>
        Object.entries(versions).flatMap(([solc, found]) =>
          Object.entries(typeof found.path === 'string' ? { default: found } : found).map(
            ([compilerProfile, { path }]) => ({ name, source, path, solc, compilerProfile }),
          ),
        ),
      ),
    )
}

function readCache(path: string) {
  // forge writes none for a project with no sources.
  if (!existsSync(path)) return {}
  try {
    return cacheFile.parse(JSON.parse(readFileSync(path, 'utf8'))).files
  } catch {
    throw new ForkbenchError('ARTIFACT_DAMAGED', `Could not read ${path}.`, 'Run `forge clean`.')
  }
}
