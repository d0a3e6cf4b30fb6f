import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process'
import { once } from 'node:events'
import { cpSync, existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { join, relative } from 'node:path'
import { createInterface } from 'node:readline'
import { fileURLToPath } from 'node:url'
import { z } from 'zod'
import { ForkbenchError } from '../errors/error.js'
import { ownFolder } from '../files/own-folder.js'
import { readNote } from '../files/read.js'
import { toJson } from '../results/json.js'
import { type Run, run } from '../results/run.js'
import type { Slot } from './slots.js'
import type { Suite, Work } from './suite.js'

/** What a run for one side of `--base` does in place of its config's word. It judges nothing. */
export type Side = Pick<Work, 'files' | 'blocks'> &
  Pick<Suite, 'skip'> & {
    /** Whether it runs on the base's contracts, where some tests may not compile. */
    isBase: boolean
    /** The folder of `foundry.toml`. */
    root: string
    /** Its own copy of the recordings, which it may add to. */
    recordings: string
    /** Where to write its `SideResult`. */
    result: string
    /** The other side's run file. The calls that differ from it are explained. */
    explainAgainst?: string | undefined
  }

/** The schema of `SideResult`. */
export const sideResult = z.object({
  run: run.optional(),
  /** The test files that did not compile, as ids begin. */
  broken: z.array(z.string()),
  /** The real path of each source that was compiled. */
  sources: z.array(z.string()),
  /** What kept it from running. */
  failure: z.object({ code: z.string(), message: z.string() }).optional(),
})

/** What such a run gives. */
export type SideResult = Omit<z.output<typeof sideResult>, 'run'> & { run?: Run | undefined }

const ENTRY = fileURLToPath(new URL('../cli/side.js', import.meta.url))
const PROGRESS = '[forkbench] '
const LAST_LINES = 30

/** Runs some of the suite in a process of its own: in a slot's tree, or else in the working tree. */
export async function runSide(suite: Suite, work: Work, slot?: Slot): Promise<SideResult> {
  const { config, skip, environments } = suite
  const place = (path: string) => slot?.mirror(path) ?? path
  const cwd = place(suite.vitestRoot)
  const scratch = mkdtempSync(join(slot?.folder ?? ownFolder(suite.home), 'run-'))
  const clear = () => rmSync(scratch, { recursive: true, force: true })
  process.once('exit', clear)
  try {
    const side: Side = {
      isBase: slot !== undefined,
      root: place(suite.forge.root),
      files: work.files,
      blocks: work.blocks,
      skip,
      recordings: join(scratch, 'recordings'),
      result: join(scratch, 'result.json'),
      explainAgainst: work.against && join(scratch, 'against.json'),
    }
    if (side.explainAgainst) writeFileSync(side.explainAgainst, toJson(work.against))
    if (existsSync(suite.recordings)) cpSync(suite.recordings, side.recordings, { recursive: true })
    const request = join(scratch, 'side.json')
    writeFileSync(request, JSON.stringify(side))

    const configFlags = config ? [`--config=${place(config)}`, `--root=${cwd}`] : []
    // A reporter of the user's would write over what it wrote for the run itself.
    const args = [ENTRY, request, ...configFlags, ...suite.args, '--reporter=dot']
    const env = {
      ...process.env,
      ...(slot && forgeVariables(slot, side.root)),
      FORKBENCH_ENV: environments.join(','),
      NO_COLOR: '1',
      FORCE_COLOR: undefined,
    }
    const said = await follow(spawn(process.execPath, args, { cwd, env }), suite)
    const result = readNote(side.result, sideResult)
    if (result) return result
    throw new ForkbenchError(
      'BASE_FAILED',
      `The run in ${cwd} ended with no result:\n\n${said}\n`,
      'Fix what it reports, or compare with a baseline in place of `--base`.',
    )
  } finally {
    process.off('exit', clear)
    clear()
  }
}

function forgeVariables({ build, folder }: Slot, root: string): NodeJS.ProcessEnv {
  return {
    FOUNDRY_OUT: relative(root, build.out),
    FOUNDRY_CACHE_PATH: relative(root, build.cache),
    FOUNDRY_BUILD_INFO_PATH: relative(root, build.buildInfo),
    // forge would find the repo above the tree, and update its submodules.
    GIT_CEILING_DIRECTORIES: folder,
    GIT_DIR: undefined,
  }
}

/** Passes a side's progress on until it ends, and gives the last of its other lines. */
async function follow(child: ChildProcessWithoutNullStreams, { progress, signal }: Suite) {
  // It ends when its input does, and so cannot outlive this process.
  const stop = () => child.stdin.destroy()
  if (signal.aborted) stop()
  signal.addEventListener('abort', stop)
  let said: string[] = []
  for (const input of [child.stdout, child.stderr])
    createInterface({ input }).on('line', (line) => {
      if (line.startsWith(PROGRESS)) progress(line.slice(PROGRESS.length))
      else said = [...said.slice(-LAST_LINES), line]
    })
  await once(child, 'close').finally(() => signal.removeEventListener('abort', stop))
  signal.throwIfAborted()
  return said.join('\n').trim()
}
