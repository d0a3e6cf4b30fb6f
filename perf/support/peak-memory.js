// Preloaded into each Node process. It also writes at the start, for one that is later killed.
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { isMainThread } from 'node:worker_threads'

function note() {
  const { maxRSS } = process.resourceUsage()
  writeFileSync(join(process.env.PEAK_MEMORY_FOLDER, `${process.pid}`), `${maxRSS}`)
}

// forkbench-solc only says its version, and is gone long before the peak.
if (isMainThread && !process.argv.includes('--version')) {
  note()
  process.on('exit', note)
}
