import { once } from 'node:events'
import { createServer } from 'node:http'
import { text } from 'node:stream/consumers'
import { onTestFinished } from 'vitest'
import { WebSocketServer } from 'ws'

/** Thrown by a handler to answer with a JSON-RPC error. */
export const rpcError = (code, message, data) => ({ rpcError: { code, message, data } })

/**
 * A JSON-RPC server on loopback, over HTTP and WebSocket, that ends with its test. `handle` gives a
 * call's result. `intercept` sees each HTTP request first, and returns true if it dealt with it.
 */
export async function startServer(handle, { intercept, verifyClient, autoPong = true } = {}) {
  const calls = []
  async function answer(body, context) {
    if (Array.isArray(body)) return Promise.all(body.map((each) => answer(each, context)))
    try {
      return { jsonrpc: '2.0', id: body.id, result: await handle(body, context) }
    } catch (error) {
      if (!error.rpcError) throw error
      return { jsonrpc: '2.0', id: body.id, error: error.rpcError }
    }
  }
  function noted(json) {
    const body = JSON.parse(json)
    for (const call of [body].flat()) calls.push({ ...call, at: performance.now() })
    return body
  }

  const server = createServer(async (request, response) => {
    try {
      const body = noted(await text(request))
      const context = { request, response, answer: () => answer(body, context) }
      if (await intercept?.(body, context)) return
      response
        .setHeader('content-type', 'application/json')
        .end(JSON.stringify(await context.answer()))
    } catch {
      response.destroy()
    }
  })
  const sockets = new WebSocketServer({ server, verifyClient, autoPong })
  sockets.on('connection', (socket, request) =>
    socket.on('message', async (data) =>
      socket.send(JSON.stringify(await answer(noted(data), { socket, request }))),
    ),
  )
  await once(server.listen({ port: 0, host: '127.0.0.1', backlog: 4096 }), 'listening')
  const host = `127.0.0.1:${server.address().port}`
  function stop() {
    for (const socket of sockets.clients) socket.terminate()
    server.close()
    server.closeAllConnections()
  }
  onTestFinished(stop)
  const count = (method) => calls.filter((call) => call.method === method).length
  const { port } = server.address()
  return { url: `http://${host}`, ws: `ws://${host}`, host, port, calls, count, sockets, stop }
}

/** For `intercept`. */
export function reply({ response }, status, body, headers = {}) {
  response.writeHead(status, headers).end(typeof body === 'string' ? body : JSON.stringify(body))
  return true
}

export const throttle = (context, headers) =>
  reply(
    context,
    429,
    { jsonrpc: '2.0', id: null, error: { code: -32016, message: 'over rate limit' } },
    headers,
  )

/** Stands before a node as a provider would: no dev methods. `alter` may change any call. */
export function startProvider(node, { alter = (_, forward) => forward(), ...options } = {}) {
  async function forward(call) {
    if (/^(hardhat|anvil|evm)_|^eth_(sendTransaction|accounts)$/.test(call.method))
      throw rpcError(-32601, 'rpc method is unsupported')
    const response = await fetch(node.url, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(call),
    })
    const { result, error } = await response.json()
    if (error) throw { rpcError: error }
    return result
  }
  return startServer((call) => alter(call, (changed = call) => forward(changed)), options)
}

/** A loopback URL where nothing listens. */
export async function deadUrl() {
  const server = await startServer(() => null)
  server.stop()
  return server.url
}

/** Repeatable numbers from 0 to 1 (mulberry32). */
export function seeded(seed) {
  let state = seed
  return () => {
    state = (state + 0x6d2b79f5) | 0
    let mixed = Math.imul(state ^ (state >>> 15), 1 | state)
    mixed = (mixed + Math.imul(mixed ^ (mixed >>> 7), 61 | mixed)) ^ mixed
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32
  }
}
