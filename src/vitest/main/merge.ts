import type { TestModule } from 'vitest/node'
import type { Run } from '../../results/run.js'
import { counted, someOf } from '../../results/words.js'
import { assembleRun, type BenchFile, countAbsent, type Part, part } from './assemble.js'

declare module 'vitest' {
  interface TaskMeta {
    /** On a file: the environments of the whole run, as one shard may hold all of one's files. */
    forkbenchEnvironments?: string[]
  }
}

/** The run that blob reports add up to, or nothing when none of them is forkbench's. */
export function mergeRun(modules: readonly TestModule[], interrupted: boolean): Run | undefined {
  const { parts, files } = readParts(modules)
  if (parts.length === 0) return undefined
  const merged = assembleRun(parts, files, interrupted)
  const unfinished = merged.unfinished ?? mergeProblem(parts, files)
  return { ...merged, partial: merged.partial || Boolean(unfinished), unfinished, shard: undefined }
}

/** Each file carries its process's part as it stood then; the last one is the whole of it. */
function readParts(modules: readonly TestModule[]): { parts: Part[]; files: BenchFile[] } {
  const latest = new Map<string, Part>()
  const files = new Map<string, BenchFile>()
  for (const module of modules) {
    const text = module.meta().forkbenchPart
    if (!text) continue
    const found = part.parse(JSON.parse(text))
    const { process, environment } = found
    const key = `${process} ${environment}`
    if (found.files.done >= (latest.get(key)?.files.done ?? 0)) latest.set(key, found)
    // A report that is there twice must not stand in for one that is missing.
    files.set(`${environment}\n${module.relativeModuleId}`, { module, environment })
  }
  return { parts: [...latest.values()], files: [...files.values()] }
}

/** Why these parts are not one whole run, if they are not. */
function mergeProblem(parts: Part[], files: BenchFile[]): string | undefined {
  const commits = new Set(parts.flatMap(({ header }) => header.git?.commit ?? []))
  if (commits.size > 1) return 'the merged reports are of different commits'
  const shards = new Set(parts.flatMap(({ header }) => header.shard ?? []))
  const total = Number([...shards][0]?.split('/')[1] ?? 0)
  const all = Array.from({ length: total }, (_, index) => `${index + 1}/${total}`)
  const lost = all.filter((shard) => !shards.has(shard))
  // With every shard there, what is absent was filtered out.
  if (total > 0 && lost.length === 0) return undefined
  const absent = countAbsent(parts, files)
  const planned = new Set(files.flatMap(({ module }) => module.meta().forkbenchEnvironments ?? []))
  for (const { environment } of parts) planned.delete(environment)
  // With every file of every environment there, the other shards had none of ours.
  if (absent === 0 && planned.size === 0) return undefined
  const what =
    lost.length > 0
      ? `shard ${someOf(lost)}`
      : someOf([...planned]) || counted(absent, 'bench file')
  return `the merge lacks ${what}. Put every blob report in its folder`
}
