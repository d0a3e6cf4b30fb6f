#!/usr/bin/env node
// Stands before the real solc shim in test repos, and keeps its output by the hash of its input.
// Loading the compiler takes a second or two, and many tests compile the same sources.
import { spawnSync } from 'node:child_process'
import { createHash, randomUUID } from 'node:crypto'
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { buffer } from 'node:stream/consumers'
import { fileURLToPath } from 'node:url'

const shim = new URL('../../dist/cli/solc.js', import.meta.url)
const folder = fileURLToPath(new URL('../../node_modules/.cache/tests/solc', import.meta.url))

function keyOf(input) {
  const { version } = createRequire(join(process.cwd(), 'foundry.toml'))('solc/package.json')
  return createHash('sha256').update(version).update(readFileSync(shim)).update(input).digest('hex')
}

function compileInto(path, input) {
  const { status, stdout } = spawnSync(
    process.execPath,
    [fileURLToPath(shim), ...process.argv.slice(2)],
    { input, maxBuffer: Number.POSITIVE_INFINITY, stdio: ['pipe', 'pipe', 'inherit'] },
  )
  if (status !== 0) process.exit(status ?? 1)
  const draft = `${path}.${randomUUID()}`
  mkdirSync(folder, { recursive: true })
  writeFileSync(draft, stdout)
  renameSync(draft, path)
}

if (process.argv.includes('--standard-json')) {
  const input = await buffer(process.stdin)
  const path = join(folder, keyOf(input))
  if (!existsSync(path)) compileInto(path, input)
  process.stdout.write(readFileSync(path))
} else {
  await import(shim)
}
