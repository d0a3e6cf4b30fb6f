import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { cpSync, existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { fileURLToPath } from 'node:url'
import { z } from 'zod'
import { ForkbenchError } from '../errors/error.js'
import { toJson } from '../results/json.js'
import { type Run, run } from '../results/run.js'
import { readNote } from './slots.js'

/** What a run for one side of `--base` does in place of its config's word. It judges nothing. */
export type Side = {
  /** Whether it runs on the base's contracts, where some tests may not compile. */
  isBase: boolean
  /** The folder of `foundry.toml`. */
  root: string
  /** The files to run, as the ids of their measurements begin. */
  files: string[]
  /** The block to fork, by environment. */
  blocks: Record<string, number | undefined>
  /** The tests that `--skip` named. */
  skip: string[]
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

/** How to start a side's process. */
export type SideProcess = {
  cwd: string
  /** vitest's flags. */
  args: string[]
  env: NodeJS.ProcessEnv
  /** Where to make its scratch folder. */
  folder: string
  /** The other side's results, to explain the calls that differ from them. */
  against?: Run | undefined
  progress(line: string): void
  signal: AbortSignal
}

const ENTRY = fileURLToPath(new URL('../cli/side.js', import.meta.url))
const PROGRESS = '[forkbench] '
const LAST_LINES = 30

/** Runs the suite in a process of its own, with the same config. */
export async function runSide(
  given: Omit<Side, 'result'>,
  { cwd, args, env, folder, against, progress, signal }: SideProcess,
): Promise<SideResult> {
  const scratch = mkdtempSync(join(folder, 'run-'))
  const clear = () => rmSync(scratch, { recursive: true, force: true })
  process.once('exit', clear)
  try {
    const explainAgainst = against && join(scratch, 'against.json')
    if (explainAgainst) writeFileSync(explainAgainst, toJson(against))
    const recordings = join(scratch, 'recordings')
    if (existsSync(given.recordings)) cpSync(given.recordings, recordings, { recursive: true })
    const side: Side = {
      ...given,
      recordings,
      result: join(scratch, 'result.json'),
      explainAgainst,
    }
    const request = join(scratch, 'side.json')
    writeFileSync(request, JSON.stringify(side))
    // It ends when its input does, and so cannot outlive this process.
    const child = spawn(process.execPath, [ENTRY, request, ...args], {
      cwd,
      env: { ...process.env, ...env, NO_COLOR: '1', FORCE_COLOR: undefined },
    })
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
    const result = readNote(side.result, sideResult)
    if (result) return result
    throw new ForkbenchError(
      'BASE_FAILED',
      `The run in ${cwd} ended with no result:\n\n${said.join('\n').trim()}\n`,
      'Fix what it reports, or compare with a baseline in place of `--base`.',
    )
  } finally {
    process.off('exit', clear)
    clear()
  }
}
