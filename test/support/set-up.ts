import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { startSharedSolc } from './solc/server.js'

/**
 * Has glibc take memory from the kernel in large pieces. The tests start hundreds of short Node
 * processes, and fewer page faults save a tenth of their time. Other systems ignore it.
 */
const MALLOC = 'glibc.malloc.hugetlb=1:glibc.malloc.top_pad=8388608:glibc.malloc.arena_max=1'

function printSkipped(path) {
  if (!existsSync(path)) return
  const notes = [...new Set(readFileSync(path, 'utf8').trim().split('\n'))].sort()
  const rule = '!'.repeat(80)
  console.warn(
    [rule, 'NOT TESTED in this run:', ...notes.map((note) => `- ${note}`), rule].join('\n'),
  )
  if (process.env.GITHUB_ACTIONS)
    for (const note of notes) console.log(`::warning title=Not tested::${note}`)
}

/** vitest's global set-up: this run's solc and templates, and a last word on what it skipped. */
export default async function setUp({ provide }) {
  const folder = mkdtempSync(join(tmpdir(), 'forkbench-templates-'))
  provide('templates', folder)
  provide('skipped', join(folder, 'skipped.txt'))
  process.env.GLIBC_TUNABLES ??= MALLOC
  const stopSolc = await startSharedSolc()
  return async () => {
    await stopSolc()
    printSkipped(join(folder, 'skipped.txt'))
    rmSync(folder, { recursive: true, force: true })
  }
}
