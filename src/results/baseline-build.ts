import { z } from 'zod'
import { type BuiltContracts, builtContracts } from './contracts.js'
import { splitPlace } from './gas-by-place.js'

/**
 * The schema of a baseline's `build`. A library can have thousands of functions, and a comparison only
 * asks whether a source file had one. So `functions` is each file's hashes, with no names.
 */
export const storedBuild = builtContracts.omit({ unreached: true }).extend({
  functions: z.record(z.string(), z.string()),
})

type StoredBuild = z.output<typeof storedBuild>

/** What a baseline keeps of a build. */
export function storeBuild({ fingerprint, sizes, functions, tests }: BuiltContracts): StoredBuild {
  const files = Map.groupBy(Object.entries(functions), ([name]) => splitPlace(name).file)
  const lines = [...files].map(([file, own]) => [
    file,
    [...new Set(own.map(([, hash]) => hash))].sort().join(' '),
  ])
  return { fingerprint, sizes, functions: Object.fromEntries(lines), tests }
}

/** A baseline's build, whose functions are named by their hashes. */
export function restoreBuild(stored: StoredBuild): BuiltContracts {
  const functions = Object.entries(stored.functions).flatMap(([file, hashes]) =>
    hashes.split(' ').map((hash) => [`${file}#${hash}`, hash]),
  )
  return { ...stored, functions: Object.fromEntries(functions), unreached: [] }
}
