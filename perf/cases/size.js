import assert from 'node:assert/strict'
import { copyFileSync, mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { makeRepo, transfersText } from '../support/repo.js'
import { interleave, millisecondsOf, seconds, times } from '../support/rounds.js'

const [SMALL, LARGE] = [1000, 10_000]
const MOST_GROWTH = 1.5
const MOST_MEGABYTES = 600

const COMMANDS = {
  'The run': (repo, env) => repo.bench([], env),
  compare: (repo, env) => repo.cli(['compare', 'base.json', 'head.json'], env),
  'The HTML report': (repo, env) => repo.cli(['report', 'head.json', '--format', 'html'], env),
}

async function suiteOf(count) {
  const repo = await makeRepo({ 'a.bench.js': transfersText(count) })
  await repo.bench()
  assert.equal(repo.json('.forkbench/latest.json').measurements.length, count)
  for (const name of ['base.json', 'head.json'])
    copyFileSync(repo.path('.forkbench/latest.json'), repo.path(name))
  return repo
}

const filesUnder = (folder) =>
  readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile())

/** Runs a command with a home and a temporary folder of its own, to see what it leaves in them. */
async function observe(repo, command) {
  const [peaks, outside] = ['peaks', 'outside'].map(repo.path)
  for (const folder of [peaks, outside]) {
    rmSync(folder, { recursive: true, force: true })
    mkdirSync(folder)
  }
  const env = {
    NODE_OPTIONS: `--import ${new URL('../support/peak-memory.js', import.meta.url)}`,
    PEAK_MEMORY_FOLDER: peaks,
    HOME: outside,
    TMPDIR: outside,
  }
  const time = await millisecondsOf(() => command(repo, env))
  const kilobytes = readdirSync(peaks).reduce(
    (sum, pid) => sum + Number(readFileSync(join(peaks, pid), 'utf8')),
    0,
  )
  const left = filesUnder(outside).map(
    ({ parentPath, name }) => readFileSync(join(parentPath, name)).length,
  )
  return { time, megabytes: (kilobytes * 1024) / 1e6, bytesLeft: left.reduce((a, b) => a + b, 0) }
}

function rowFor(name, { small, large }) {
  const growth = (key) => large[key] / LARGE / (small[key] / SMALL)
  const describe = ({ time, megabytes }) => `${seconds(time)} and ${Math.round(megabytes)} MB`
  const grownOnDisk = large.bytesLeft - small.bytesLeft
  return {
    work: `${name} at 10,000 measurements`,
    ours: `${describe(large)}, ${large.bytesLeft} bytes left`,
    beside: `${describe(small)}, ${small.bytesLeft} bytes left at 1,000`,
    result: `${times(growth('time'))} the time and ${times(growth('megabytes'))} the memory for each`,
    target: `at most ${MOST_GROWTH}×, under ${MOST_MEGABYTES} MB, nothing piling up on disk`,
    met:
      Math.max(growth('time'), growth('megabytes')) <= MOST_GROWTH &&
      large.megabytes < MOST_MEGABYTES &&
      grownOnDisk <= 0,
  }
}

export async function measure() {
  const small = await suiteOf(SMALL)
  const large = await suiteOf(LARGE)
  const rows = []
  for (const [name, command] of Object.entries(COMMANDS)) {
    const contenders = {
      small: () => observe(small, command),
      large: () => observe(large, command),
    }
    rows.push(rowFor(name, await interleave(contenders, 3)))
  }
  return rows
}
