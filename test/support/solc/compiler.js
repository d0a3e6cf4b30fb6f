// A thread that compiles as `forkbench-solc` does, and keeps npm's solc loaded between inputs.
import { parentPort } from 'node:worker_threads'
import solc from 'solc'
import { sourcesByCallback } from '../../../dist/cli/solc-imports.js'

parentPort.on('message', ({ cwd, args, json }) => {
  // A thread has no working folder of its own. A `--base-path` in `args` still comes first.
  const { input, read } = sourcesByCallback(json, [...args, '--base-path', cwd])
  parentPort.postMessage(solc.compile(input, { import: read }))
})
