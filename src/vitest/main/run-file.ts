import { renameSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { ForkbenchError } from '../../errors/error.js'
import { writeAtomically } from '../../files/write.js'
import { toJson } from '../../results/json.js'
import { BASE_RUN, LATEST_RUN, PREVIOUS_RUN, type Run } from '../../results/run.js'

/**
 * Moves the last run's file out of the way, so that it cannot pass for the run that starts now if
 * that one fails to build, crashes or is killed. It is kept until a newer one is written.
 */
export function setLatestRunAside(home: string): void {
  try {
    rmSync(join(home, BASE_RUN), { force: true })
    renameSync(join(home, LATEST_RUN), join(home, PREVIOUS_RUN))
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException
    if (code === 'ENOENT' || code === 'ENOTDIR') return
    throw new ForkbenchError(
      'FILE_UNWRITABLE',
      `Could not move ${LATEST_RUN} out of the way (${code}).`,
      'Check that its folder is writable.',
      { cause: error },
    )
  }
}

/** Writes the run file. Synchronous, so that it works while the process exits. */
export function saveRun(home: string, run: Run): void {
  writeAtomically(join(home, LATEST_RUN), `${toJson(run, 2)}\n`)
  rmSync(join(home, PREVIOUS_RUN), { force: true })
}

/** Writes the run on the base's contracts, beside the run file. */
export function saveBaseRun(home: string, run: Run): void {
  writeAtomically(join(home, BASE_RUN), `${toJson(run, 2)}\n`)
}
