import { once } from 'node:events'
import { ForkbenchError } from '../../errors/error.js'
import type { Reply } from '../../rpc/classify.js'
import { newWebSocket } from '../../rpc/wires/socket.js'
import { AnvilError } from '../node-error.js'
import type { Request } from '../request.js'

type Waiting = { method: string; resolve(result: never): void; reject(error: Error): void }

/** Longer than a fork's slowest upstream request, with its retries. */
const SILENCE_LIMIT = 180_000

/**
 * One kept-open socket to an Anvil of our own. It has none of the pool's retries: on loopback a
 * failure means that Anvil is gone, and a write makes several requests that each count.
 */
export async function openSocket(url: string): Promise<{ request: Request; close(): void }> {
  const socket = newWebSocket(url.replace(/^http/, 'ws'), {
    perMessageDeflate: false,
    skipUTF8Validation: true,
    // Masking protects proxies, and there are none on loopback.
    generateMask: (mask) => mask.fill(0),
  })
  const waiting = new Map<number, Waiting>()
  let lastId = 0
  const silence = setTimeout(() => waiting.size > 0 && socket.terminate(), SILENCE_LIMIT).unref()

  socket.on('message', (data) => {
    const reply: { id: number; result: never; error?: Reply } = JSON.parse(data.toString())
    const call = waiting.get(reply.id)
    waiting.delete(reply.id)
    if (reply.error) call?.reject(new AnvilError(call.method, reply.error))
    else call?.resolve(reply.result)
  })
  socket.on('close', () => {
    clearTimeout(silence)
    for (const call of waiting.values()) call.reject(anvilGone())
    waiting.clear()
  })
  // Every error is followed by `close`.
  socket.on('error', () => {})
  await once(socket, 'open').catch(() => Promise.reject(anvilGone()))

  return {
    request: (method, params = []) =>
      new Promise((resolve, reject) => {
        if (socket.readyState !== socket.OPEN) return reject(anvilGone())
        silence.refresh()
        const text = JSON.stringify({ jsonrpc: '2.0', id: ++lastId, method, params })
        waiting.set(lastId, { method, resolve, reject })
        socket.send(text)
      }),
    close: () => socket.terminate(),
  }
}

function anvilGone(): ForkbenchError {
  return new ForkbenchError('ANVIL_DIED', 'Anvil stopped answering.', 'Run again.')
}
