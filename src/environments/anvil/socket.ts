import { once } from 'node:events'
import { connect } from 'node:net'
import { ForkbenchError } from '../../errors/error.js'
import type { Reply } from '../../rpc/classify.js'
import { AnvilError } from '../node-error.js'
import type { Request } from '../request.js'

type Answer = { id: number; result: never; error?: Reply }
type Waiting = { method: string; resolve(result: never): void; reject(error: Error): void }

/** Longer than a fork's slowest upstream request, with its retries. */
const SILENCE_LIMIT = 180_000

/**
 * One kept-open IPC socket to an Anvil of our own, on which the calls made in one tick go as a batch.
 * It has none of the pool's retries: a failure means that Anvil is gone, and a write makes several
 * requests that each count.
 */
export async function openSocket(path: string): Promise<{ request: Request; close(): void }> {
  const socket = connect(path).setEncoding('utf8')
  const waiting = new Map<number, Waiting>()
  const unsent: string[] = []
  let unread = ''
  let lastId = 0
  const silence = setTimeout(() => waiting.size > 0 && socket.destroy(), SILENCE_LIMIT).unref()

  function flush(): void {
    silence.refresh()
    socket.write(`[${unsent.splice(0).join()}]`)
  }

  function settle({ id, result, error }: Answer): void {
    const call = waiting.get(id)
    waiting.delete(id)
    if (error) call?.reject(new AnvilError(call.method, error))
    else call?.resolve(result)
  }

  socket.on('data', (text: string) => {
    const lines = text.split('\n')
    lines[0] = unread + lines[0]
    unread = lines.pop() as string
    for (const line of lines) (JSON.parse(line) as Answer[]).forEach(settle)
  })
  socket.on('close', () => {
    clearTimeout(silence)
    for (const call of waiting.values()) call.reject(anvilGone())
    waiting.clear()
  })
  // Every error is followed by `close`.
  socket.on('error', () => {})
  await once(socket, 'connect').catch(() => Promise.reject(anvilGone()))

  return {
    request: (method, params = []) =>
      new Promise((resolve, reject) => {
        if (!socket.writable) return reject(anvilGone())
        unsent.push(JSON.stringify({ jsonrpc: '2.0', id: ++lastId, method, params }))
        waiting.set(lastId, { method, resolve, reject })
        if (unsent.length === 1) process.nextTick(flush)
      }),
    close: () => void socket.destroy(),
  }
}

/** Whether a request failed because the socket has closed. */
export function isAnvilGone(error: unknown): boolean {
  return error instanceof ForkbenchError && error.code === 'ANVIL_DIED'
}

function anvilGone(): ForkbenchError {
  return new ForkbenchError('ANVIL_DIED', 'Anvil stopped answering.', 'Run again.')
}
