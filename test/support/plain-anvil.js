// Plain JavaScript with no vitest in it, because the speed benchmark starts its Anvils with this too.
import { spawn } from 'node:child_process'
import { tmpdir } from 'node:os'
import { findBinary } from '../../dist/foundry/binaries.js'

/** An Anvil with none of forkbench's settings. It can be stopped before `listening` gives its URL. */
export function spawnPlainAnvil(args) {
  const child = spawn(findBinary('anvil'), ['--host', '127.0.0.1', '--port', '0', ...args], {
    cwd: tmpdir(),
    stdio: ['ignore', 'pipe', 'inherit'],
  })
  const listening = new Promise((resolve, reject) => {
    child.stdout.on('data', (text) => {
      const address = /Listening on (\S+)/.exec(text)
      if (address) resolve(`http://${address[1]}`)
    })
    child.on('exit', () => reject(new Error('Anvil stopped before it listened')))
  })
  return { listening, kill: () => void child.kill('SIGKILL') }
}
