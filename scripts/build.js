import { chmodSync, readFileSync, rmSync } from 'node:fs'
import { execa } from 'execa'

rmSync('dist', { recursive: true, force: true })
const { failed } = await execa('tsc', { preferLocal: true, stdio: 'inherit', reject: false })

// npm marks commands executable on install, but this repo's foundry.toml runs one in place.
for (const path of Object.values(JSON.parse(readFileSync('package.json')).bin))
  chmodSync(path, 0o755)
process.exitCode = failed ? 1 : 0
