import { once } from 'node:events'
import { ForkbenchError } from '../../errors/error.js'
import type { Reply } from '../../rpc/classify.js'
import { newWebSocket } from '../../rpc/transports/socket.js'
import { AnvilError } from '../node-error.js'
import type { Request } from '../request.js'

type Answer = { id: number; result: never; error?: Reply }
type Waiting = { method: string; resolve(result: never): void; reject(error: Error): void }

/** Longer than a fork's slowest upstream request, with its retries. */
const SILENCE_LIMIT = 180_000

/** Well under the 16 MiB at which Anvil closes the socket. */
const FRAME_BYTES = 2 ** 22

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
  const unsent: string[] = []
  let inFlight = false
  let lastId = 0
  const silence = setTimeout(() => inFlight && socket.terminate(), SILENCE_LIMIT).unref()

  /**
   * One frame at a time, holding all the calls that were made meanwhile. Anvil leaves Nagle's
   * algorithm on, so the second of two separate replies can wait 40 ms for an acknowledgement.
   */
  function flush(): void {
    if (inFlight || unsent.length === 0) return
    inFlight = true
    silence.refresh()
    socket.send(`[${takeFrame(unsent).join()}]`)
  }

  socket.on('message', (data) => {
    const answers: Answer[] = JSON.parse(data.toString())
    inFlight = false
    flush()
    for (const { id, result, error } of answers) {
      const call = waiting.get(id)
      waiting.delete(id)
      if (error) call?.reject(new AnvilError(call.method, error))
      else call?.resolve(result)
    }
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
        unsent.push(JSON.stringify({ jsonrpc: '2.0', id: ++lastId, method, params }))
        waiting.set(lastId, { method, resolve, reject })
        if (unsent.length === 1) process.nextTick(flush)
      }),
    close: () => socket.terminate(),
  }
}

/** Removes as many calls as fit a frame, and at least one. */
function takeFrame(unsent: string[]): string[] {
  let size = 0
  const overflow = unsent.findIndex((text, index) => {
    size += text.length
    return index > 0 && size > FRAME_BYTES
  })
  return unsent.splice(0, overflow < 0 ? unsent.length : overflow)
}

function anvilGone(): ForkbenchError {
  return new ForkbenchError('ANVIL_DIED', 'Anvil stopped answering.', 'Run again.')
}
