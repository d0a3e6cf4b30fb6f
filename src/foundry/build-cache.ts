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
  /** Names the compilation that wrote it, and that compilation's file in `build-info`. */
  buildId: string | undefined
}

type Folders = Pick<ForgeSettings, 'root' | 'cache'>

const byName = <Value extends z.ZodType>(value: Value) => z.record(z.string(), value)
const located = z.object({ path: z.string(), build_id: z.string().optional() })

// By source, contract and solc version; since Foundry 0.3, by compiler profile too.
const cacheFile = z.object({
  files: byName(
    z.object({
      artifacts: byName(byName(z.union([located, byName(located)]))),
      imports: z.array(z.string()).default([]),
    }),
  ),
  profiles: byName(z.object({ solc: byName(z.unknown()).default({}) })).default({}),
})

/**
 * The artifacts of the present sources. `out` itself cannot say: forge leaves in it the artifacts of
 * deleted and moved contracts, and those of other profiles.
 */
export function cachedArtifacts(folders: Folders): CachedArtifact[] {
  return readCache(folders).files.flatMap(([source, { artifacts }]) =>
    Object.entries(artifacts).flatMap(([name, versions]) =>
      Object.entries(versions).flatMap(([solc, found]) =>
        Object.entries(typeof found.path === 'string' ? { default: found } : found).map(
          ([compilerProfile, { path, build_id: buildId }]) => ({
            name,
            source,
            path,
            solc,
            compilerProfile,
            buildId,
          }),
        ),
      ),
    ),
  )
}

/** By each present source, all that it imports at any remove; and solc's settings, by compiler profile. */
export function cachedSources(folders: Folders): {
  imports: Map<string, string[]>
  profiles: Record<string, Record<string, unknown>>
} {
  const { files, profiles } = readCache(folders)
  return {
    imports: new Map(files.map(([source, { imports }]) => [source, imports])),
    profiles: Object.fromEntries(Object.entries(profiles).map(([name, { solc }]) => [name, solc])),
  }
}

function readCache({ root, cache }: Folders) {
  const path = join(cache, 'solidity-files-cache.json')
  // forge writes none for a project with no sources.
  if (!existsSync(path)) return { files: [], profiles: {} }
  try {
    const { files, profiles } = cacheFile.parse(JSON.parse(readFileSync(path, 'utf8')))
    const present = Object.entries(files).filter(([source]) => existsSync(resolve(root, source)))
    return { files: present, profiles }
  } catch {
    throw new ForkbenchError('ARTIFACT_DAMAGED', `Could not read ${path}.`, 'Run `forge clean`.')
  }
}
