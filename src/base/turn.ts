import { readFileSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { withLock } from '../files/lock.js'
import { cacheFolder } from './slots.js'

/** A holder renews its claim. An old one came with a restored cache, and its id is another's now. */
const RENEWAL = 5000
const STALE_AFTER = 60_000

/** Does some work in the cache while no other run does, since two would rewrite each other's trees. */
export async function inTurn<Result>(home: string, work: () => Promise<Result>): Promise<Result> {
  const claim = join(cacheFolder(home), 'in-use')
  while (!withLock(claim, () => take(claim))) await sleep(200)
  const renewal = setInterval(() => renew(claim), RENEWAL).unref()
  try {
    return await work()
  } finally {
    clearInterval(renewal)
    rmSync(claim, { force: true })
  }
}

function take(claim: string): boolean {
  if (isHeld(claim)) return false
  writeFileSync(claim, `${process.pid}`)
  return true
}

function isHeld(claim: string): boolean {
  try {
    const isFresh = Date.now() - statSync(claim).mtimeMs < STALE_AFTER
    // Signal 0 only asks whether the process is there.
    return isFresh && process.kill(Number(readFileSync(claim, 'utf8')), 0)
  } catch {
    return false
  }
}

function renew(claim: string): void {
  if (isHeld(claim)) utimesSync(claim, new Date(), new Date())
}
