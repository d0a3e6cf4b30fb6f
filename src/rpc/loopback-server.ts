import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { text } from 'node:stream/consumers'
import type { Call } from './call.js'
import { type Answer, answerText } from './server-side.js'

const HOST = '127.0.0.1'

/** Serves JSON-RPC on a free loopback port, for Anvil or forge to fork from. */
export async function startLoopbackServer(answer: (call: Call) => Promise<Answer>) {
  const server = createServer(async (request, response) => {
    const body = await text(request).catch(() => '')
    const reply = await answerText(body, (calls) => Promise.all(calls.map(answer)))
    response.setHeader('content-type', 'application/json').end(reply)
  })
  // Neither retries a closed connection, and forge may compile for minutes between two requests.
  server.keepAliveTimeout = 0
  await once(server.listen(0, HOST), 'listening')
  return {
    url: `http://${HOST}:${(server.address() as AddressInfo).port}`,
    close(): void {
      server.close()
      server.closeAllConnections()
    },
  }
}
