import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { startSharedSolc } from './solc/server.js'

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
  const stopSolc = await startSharedSolc()
  return async () => {
    await stopSolc()
    printSkipped(join(folder, 'skipped.txt'))
    rmSync(folder, { recursive: true, force: true })
  }
}
