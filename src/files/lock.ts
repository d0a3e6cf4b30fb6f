import { mkdirSync, rmSync, statSync } from 'node:fs'
import { dirname } from 'node:path'

/** A lock is held for one read and one write, so one this old was left by a killed process. */
const STALE_AFTER = 10_000

/** Runs a read-and-rewrite of `path` while no other process does. Synchronous, like the write. */
export function withLock<Result>(path: string, work: () => Result): Result {
  const lock = `${path}.lock`
  const held = acquire(lock)
  try {
    return work()
  } finally {
    if (held) rmSync(lock, { recursive: true, force: true })
  }
}

/** Waits for the lock. Gives `false` if the folder is not writable, which the write then reports. */
function acquire(lock: string): boolean {
  for (;;) {
    try {
      mkdirSync(dirname(lock), { recursive: true })
      mkdirSync(lock)
      return true
    } catch (error) {
      const { code, path } = error as NodeJS.ErrnoException
      if (code !== 'EEXIST' || path !== lock) return false
    }
    const since = statSync(lock, { throwIfNoEntry: false })?.mtimeMs
    if (since && Math.abs(Date.now() - since) > STALE_AFTER)
      rmSync(lock, { recursive: true, force: true })
    else Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20)
  }
}
