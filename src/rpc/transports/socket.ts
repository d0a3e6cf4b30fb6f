import { createRequire } from 'node:module'
import type { Socket } from 'node:net'
import type { WebSocket } from 'ws'
import type { EndpointOptions } from '../endpoint.js'
import { proxyAgentFor } from '../proxy/agent.js'
import { headersOf } from '../redact.js'
import {
  type Listener,
  limitsOf,
  networkError,
  parseBody,
  type Received,
  type RpcTransport,
  timedOut,
} from './transport.js'

type Waiting = {
  ids: number[]
  listener: Listener | undefined
  exact: boolean | undefined
  resolve(received: Received): void
  reject(error: unknown): void
}

type Incoming = {
  id?: number
  result?: unknown
  error?: unknown
  params?: { subscription?: unknown; result?: unknown }
}

/** A WebSocket that connects when it is needed, and again after it drops. */
export function openWebSocket(endpoint: EndpointOptions): RpcTransport {
  let current: ReturnType<typeof connect> | undefined
  let drops = 0
  return {
    drops: () => drops,
    send(outgoing, options) {
      if (!current?.isUsable()) current = connect(endpoint, () => drops++)
      return current.send(outgoing, options)
    },
    close: () => current?.close(),
  }
}

function connect(
  endpoint: EndpointOptions,
  onDrop: () => void,
): Omit<RpcTransport, 'drops'> & { isUsable(): boolean } {
  const { timeout, maxReplyBytes } = limitsOf(endpoint)
  const { origin, pathname, search } = new URL(endpoint.url)
  const agent = proxyAgentFor(endpoint.url)
  // `import` takes three times as long to load it.
  const ws: typeof import('ws') = createRequire(import.meta.url)('ws')
  const socket = new ws.WebSocket(origin + pathname + search, {
    agent,
    headers: { 'user-agent': 'forkbench', ...headersOf(endpoint) },
    maxPayload: maxReplyBytes,
    handshakeTimeout: 2 * timeout,
  })
  const waiting = new Map<number, Waiting>()
  const listeners = new Map<unknown, Listener>()
  const opened = new Promise((resolve) => socket.once('open', resolve))
  let failure = networkError('ECONNRESET', 'the WebSocket closed')
  let stream: Socket | undefined

  /** An idle socket must not keep the process alive. A request in flight has its timer. */
  const holdProcess = () => (listeners.size > 0 ? stream?.ref() : stream?.unref())

  function receive(text: string): void {
    const body = parseBody(text) as Incoming | Incoming[] | null
    const items = [body].flat()
    const { params } = items[0] ?? {}
    if (params) {
      listeners.get(params.subscription)?.onData(params.result)
      return
    }
    const call =
      items.map((item) => waiting.get(item?.id as number)).find(Boolean) ?? unaddressed(items[0])
    // Register the listener at once: the first notification may arrive in the same packet.
    if (call?.listener && items[0]?.result !== undefined)
      listeners.set(items[0].result, call.listener)
    call?.resolve({
      body: call.exact ? parseBody(text, true) : body,
      firstByteAt: performance.now(),
    })
  }

  /** An error with no id answers a batch as a whole, or else the oldest request. */
  function unaddressed(item: Incoming | null | undefined): Waiting | undefined {
    if (item?.id !== undefined && item.id !== null) return undefined
    return waiting.values().find(({ ids }) => ids.length > 1) ?? waiting.values().next().value
  }

  socket.on('upgrade', (response) => {
    stream = response.socket
    startHeartbeat(socket, stream, endpoint.heartbeat)
    holdProcess()
  })
  socket.on('message', (data) => receive(data.toString()))
  socket.on('unexpected-response', (_, { statusCode: status, headers }) => {
    for (const call of waiting.values())
      call.resolve({ body: '', status, headers, firstByteAt: performance.now() })
    socket.terminate()
  })
  socket.on('error', (error) => {
    failure = error
    socket.terminate()
  })
  socket.on('close', () => {
    if (stream) onDrop()
    for (const call of waiting.values()) call.reject(failure)
    for (const listener of listeners.values()) listener.onDrop()
  })

  return {
    isUsable: () => socket.readyState <= socket.OPEN,
    close() {
      socket.terminate()
      agent?.destroy()
    },
    send: ({ text, ids }, { signal, listener, exact }) =>
      new Promise((resolve, reject) => {
        const settling =
          <Value>(settle: (value: Value) => void) =>
          (value: Value) => {
            clearTimeout(timer)
            signal?.removeEventListener('abort', abort)
            for (const id of ids) waiting.delete(id)
            holdProcess()
            settle(value)
          }
        const call = { ids, listener, exact, resolve: settling(resolve), reject: settling(reject) }
        const timer = setTimeout(() => call.reject(timedOut(timeout)), timeout)
        const abort = () => call.reject(signal?.reason)
        signal?.addEventListener('abort', abort)
        listener?.signal.addEventListener('abort', () => {
          for (const [id, each] of listeners) if (each === listener) listeners.delete(id)
          holdProcess()
        })
        for (const id of ids) waiting.set(id, call)
        opened.then(() => waiting.has(ids[0] as number) && socket.send(text))
      }),
  }
}

/** Pings the server, and closes the connection when two pings in a row bring nothing back. */
function startHeartbeat(socket: WebSocket, stream: Socket, interval = 5000): void {
  let bytes = -1
  let silent = 0
  const timer = setInterval(() => {
    silent = stream.bytesRead === bytes ? silent + 1 : 0
    bytes = stream.bytesRead
    if (silent >= 2) socket.terminate()
    else if (socket.readyState === socket.OPEN) socket.ping()
  }, interval).unref()
  socket.on('close', () => clearInterval(timer))
}
