import type { Run } from '../results/run.js'
import type { Folders } from './layout.js'
import type { Side, SideProcess } from './side-run.js'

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
  files: string[]
  blocks: Side['blocks']
  /** The other side's results, to explain the calls that differ from them. */
  against?: Run
  /** Files that are known not to compile. Finding that out again would take a compilation. */
  broken?: string[]
}

/** How to run some of the suite in the folders that `place` puts the repo's own in. */
export function sideOf(
  suite: Suite,
  { files, blocks, against }: Work,
  place: (path: string) => string,
) {
  const { config, skip, recordings, progress, signal } = suite
  const cwd = place(suite.vitestRoot)
  const side = { isBase: false, root: place(suite.forge.root), files, blocks, skip, recordings }
  const start: Omit<SideProcess, 'folder'> = {
    cwd,
    // A reporter of the user's would write over what it wrote for the run itself.
    args: [
      ...(config ? [`--config=${place(config)}`, `--root=${cwd}`] : []),
      ...suite.args,
      '--reporter=dot',
    ],
    env: { FORKBENCH_ENV: suite.environments.join(',') },
    against,
    progress,
    signal,
  }
  return { side, start }
}
