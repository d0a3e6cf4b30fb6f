import type { Run } from '../results/run.js'
import type { Folders } from './layout.js'

/** Today's suite, as vitest's main process found it. */
export type Suite = Omit<Folders, 'top'> & {
  /** vitest's root, which is above `home` where a config lists projects. */
  vitestRoot: string
  /** The files that run, as the ids of their measurements begin. */
  files: string[]
  /** The environments that run, but for live ones. */
  environments: string[]
  /** Whether those give the same figures each time: embedded chains and pinned forks do. */
  isRepeatable: boolean
  /** The flags of vitest's that bear on what is measured. */
  args: string[]
  /** The tests that `--skip` named. */
  skip: string[]
  /** The tools' versions. */
  tools: Record<string, string>
  explain: boolean
  /** Resolves to the sources of today's build, once forge has made it. */
  compiled(): Promise<string[]>
  progress(line: string): void
  signal: AbortSignal
}

/** A part of the suite to measure on one side. */
export type Work = {
  /** The files to run, as the ids of their measurements begin. */
  files: string[]
  /** The block to fork, by environment. */
  blocks: Record<string, number | undefined>
  /** The other side's results, to explain the calls that differ from them. */
  against?: Run
  /** Files that are known not to compile. Finding that out again would take a compilation. */
  broken?: string[]
}
