// Compiles src/ into dist/. An install from a git URL runs this too, as `prepare`.
import { spawnSync } from 'node:child_process'
import { chmodSync, readFileSync, rmSync } from 'node:fs'
import { createRequire } from 'node:module'

function findCompiler() {
  try {
    return createRequire(import.meta.url).resolve('typescript/bin/tsc')
  } catch {
    console.error(
      'forkbench cannot be built without its development dependencies. In a clone, run `npm ci`. With bun, install the tarball in place of the git URL: see docs/installing.md.',
    )
    process.exit(1)
  }
}

const compiler = findCompiler()
rmSync('dist', { recursive: true, force: true })
const { status } = spawnSync(process.execPath, [compiler], { stdio: 'inherit' })
if (status !== 0) process.exit(1)

// npm marks commands executable on install, but this repo's foundry.toml runs one in place.
for (const path of Object.values(JSON.parse(readFileSync('package.json')).bin))
  chmodSync(path, 0o755)
