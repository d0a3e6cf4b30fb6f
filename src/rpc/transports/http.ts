import type { IncomingMessage } from 'node:http'
import { createGunzip } from 'node:zlib'
import type { EndpointOptions } from '../endpoint.js'
import { headersOf } from '../redact.js'
import { openRoute } from './route.js'
import { limitsOf, networkError, parseBody, type RpcTransport, timedOut } from './transport.js'

/** HTTP with keep-alive. Redirects are not followed: they would carry the headers to another host. */
export function openHttp(endpoint: EndpointOptions): RpcTransport {
  const { timeout, maxReplyBytes } = limitsOf(endpoint)
  const route = openRoute(endpoint.url)
  const headers = {
    'content-type': 'application/json',
    'accept-encoding': 'gzip',
    'user-agent': 'forkbench',
    ...headersOf(endpoint),
  }

  return {
    close: route.close,
    drops: () => 0,
    send: (outgoing, { signal, exact }) =>
      new Promise((resolve, reject) => {
        const request = route.request('POST', headers)
        const timer = setTimeout(() => fail(timedOut(timeout)), timeout)
        const abort = () => fail(signal?.reason)
        function finish() {
          clearTimeout(timer)
          signal?.removeEventListener('abort', abort)
        }
        function fail(error: unknown) {
          finish()
          reject(error)
          request.destroy()
        }
        signal?.addEventListener('abort', abort)
        request.on('error', fail).on('response', (response) => {
          const firstByteAt = performance.now()
          readText(response, maxReplyBytes).then((text) => {
            finish()
            resolve({
              body: parseBody(text, exact),
              status: response.statusCode,
              headers: response.headers,
              firstByteAt,
            })
          }, fail)
        })
        request.end(outgoing.text)
      }),
  }
}

function readText(response: IncomingMessage, most: number): Promise<string> {
  return new Promise((resolve, reject) => {
    const gzipped = response.headers['content-encoding'] === 'gzip'
    const stream = gzipped ? response.on('error', reject).pipe(createGunzip()) : response
    const chunks: Buffer[] = []
    let size = 0
    stream.on('data', (chunk: Buffer) => {
      size += chunk.length
      if (size > most) stream.destroy(networkError('REPLY_TOO_LARGE', `over ${most} bytes`))
      else chunks.push(chunk)
    })
    stream.on('error', reject).on('end', () => resolve(Buffer.concat(chunks).toString()))
  })
}
