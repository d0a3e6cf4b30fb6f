import { once } from 'node:events'
import type { RequestListener } from 'node:http'
import type { AddressInfo } from 'node:net'

// Importing it would also load Node's `fetch`, which takes 50 ms in each thread.
export const http = process.getBuiltinModule('node:http')

/** Where forkbench's own servers listen. */
export const LOOPBACK = '127.0.0.1'

/** Serves HTTP on a free loopback port. */
export async function startLoopbackServer(listener: RequestListener) {
  const server = http.createServer(listener)
  // No client retries a closed connection, and forge may compile for minutes between two requests.
  server.keepAliveTimeout = 0
  await once(server.listen(0, LOOPBACK), 'listening')
  return {
    port: (server.address() as AddressInfo).port,
    close(): void {
      server.close()
      server.closeAllConnections()
    },
  }
}
