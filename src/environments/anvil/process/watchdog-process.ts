// Standard input ends when the process that started this one is gone. Its last line says what to clean up.
import { readFileSync, rmSync } from 'node:fs'
import type { CleanUp } from './watchdog.js'

const cleanUp: CleanUp = JSON.parse(readFileSync(0, 'utf8').trimEnd().split('\n').at(-1) ?? '')

if ('pid' in cleanUp) {
  if (process.platform !== 'win32') rmSync(cleanUp.socket, { force: true })
  process.kill(cleanUp.pid, 'SIGKILL')
} else {
  const { createPool } = await import('../../../rpc/pool/pool.js')
  const { requestThrough } = await import('../../request.js')
  const { restore } = await import('../start/restore.js')
  const pool = createPool({ endpoints: [cleanUp.endpoint] })
  await restore(requestThrough(pool), cleanUp.original).finally(() => pool.close())
}
