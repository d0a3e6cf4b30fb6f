// Standard input ends when the process that started this one is gone. Its last line is the duty.
import { readFileSync } from 'node:fs'
import type { Duty } from './watchdog.js'

const duty: Duty = JSON.parse(readFileSync(0, 'utf8').trimEnd().split('\n').at(-1) ?? '')

if ('pid' in duty) {
  process.kill(duty.pid, 'SIGKILL')
} else {
  const { createPool } = await import('../../rpc/pool/pool.js')
  const { requestThrough } = await import('../request.js')
  const { restore } = await import('./restore.js')
  const pool = createPool({ endpoints: [duty.endpoint] })
  await restore(requestThrough(pool), duty.found).finally(() => pool.close())
}
