import { execFileSync, spawnSync } from 'node:child_process'
import { setTimeout as sleep } from 'node:timers/promises'
import { noteSkipped } from './skipped.js'

/** Every process below `root`, with its command line. */
export function descendants(root) {
  const all = execFileSync('ps', ['-Aww', '-o', 'pid=,ppid=,args='], { encoding: 'utf8' })
    .trim()
    .split('\n')
    .map((line) => /^\s*(\d+)\s+(\d+)\s+(.*)$/.exec(line))
    .map(([, pid, parent, command]) => ({ pid: +pid, parent: +parent, command }))
  const below = (pid) =>
    all.filter(({ parent }) => parent === pid).flatMap((child) => [child, ...below(child.pid)])
  return below(root)
}

/** A zombie has ended; in a container nothing may be there to reap it. */
export function isRunning(pid) {
  return /^\s*[^Z\s]/.test(
    spawnSync('ps', ['-o', 'stat=', '-p', `${pid}`], { encoding: 'utf8' }).stdout,
  )
}

export async function until(condition, limit = 30_000) {
  for (const start = Date.now(); Date.now() - start < limit; await sleep(25)) {
    const value = await condition()
    if (value) return value
  }
  throw new Error(`Still waiting for ${condition}`)
}

/** The path of a program that some tests need. They skip without it, except in CI. */
export function systemProgram(name) {
  const path = spawnSync('which', [name], { encoding: 'utf8' }).stdout.trim()
  if (!path && process.env.CI)
    throw new Error(`${name} is not installed, and CI must run its tests.`)
  if (!path) noteSkipped(`The tests that need ${name}: install it to run them.`)
  return path
}
