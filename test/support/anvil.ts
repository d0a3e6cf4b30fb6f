import { spawn } from 'node:child_process'
import { tmpdir } from 'node:os'
import { onTestFinished } from 'vitest'
import { findBinary } from '../../src/foundry/binaries.js'
import { call } from './hardhat.js'

/** A plain Anvil with none of forkbench's settings, that ends with its test. */
export async function startPlainAnvil(args = []) {
  const child = spawn(findBinary('anvil'), ['--host', '127.0.0.1', '--port', '0', ...args], {
    cwd: tmpdir(),
    stdio: ['ignore', 'pipe', 'inherit'],
  })
  onTestFinished(() => void child.kill('SIGKILL'))
  const url = await new Promise((resolve, reject) => {
    child.stdout.on('data', (text) => {
      const address = /Listening on (\S+)/.exec(text)
      if (address) resolve(`http://${address[1]}`)
    })
    child.on('exit', () => reject(new Error('Anvil stopped before it listened')))
  })
  return { url, request: (method, params) => call(url, method, params) }
}
