import type { IncomingMessage } from 'node:http'
import { buffer } from 'node:stream/consumers'
import { openRoute } from '../transports/route.js'
import { proxyFor } from './settings.js'

type Init = { method: string; headers: Record<string, string>; body?: string; signal: AbortSignal }

const MOST_REDIRECTS = 5

/**
 * A `fetch` that honours `HTTPS_PROXY`, `HTTP_PROXY` and `NO_PROXY`, which Node's own does not.
 * Through a proxy it follows redirects only within the URL's origin, since the headers go along.
 */
export async function fetchWithProxy(url: string, init: Init): Promise<Response> {
  if (!proxyFor(url)) return fetch(url, init)
  let current = new URL(url)
  for (let redirects = 0; ; redirects++) {
    const response = await send(current, init)
    const next = new URL(response.headers.get('location') ?? current, current)
    const moved = [301, 302, 307, 308].includes(response.status) && next.origin === current.origin
    if (!moved || redirects === MOST_REDIRECTS) return response
    current = next
  }
}

async function send(url: URL, { method, headers, body, signal }: Init): Promise<Response> {
  const route = openRoute(url.href)
  signal.throwIfAborted()
  signal.addEventListener('abort', route.close)
  try {
    const reply = await new Promise<IncomingMessage>((resolve, reject) => {
      route.request(method, headers).on('error', reject).on('response', resolve).end(body)
    })
    const bytes = await buffer(reply)
    return new Response(bytes.length > 0 ? new Uint8Array(bytes) : null, {
      status: reply.statusCode,
      headers: Object.entries(reply.headers).map(([name, value]): [string, string] => [
        name,
        `${value}`,
      ]),
    })
  } catch (error) {
    throw signal.aborted ? signal.reason : error
  } finally {
    signal.removeEventListener('abort', route.close)
    route.close()
  }
}
