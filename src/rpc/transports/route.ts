import http, { type ClientRequest } from 'node:http'
import https from 'node:https'
import { proxyAgentFor } from '../proxy/agent.js'

/** The way to one URL's server: direct, or through the proxy that the environment names. */
type Route = {
  /** Starts a request to the URL. The caller ends it. */
  request(method: string, headers: Record<string, string>): ClientRequest
  /** Closes every connection. */
  close(): void
}

/** The timeout is for idle sockets, and makes Node heed a server's shorter Keep-Alive hint. */
const KEEP_ALIVE = { keepAlive: true, timeout: 300_000 }

/** Opens a route to an http(s) URL. Any user and password in the URL are not sent. */
export function openRoute(url: string): Route {
  const { protocol, origin, pathname, search } = new URL(url)
  const client = protocol === 'https:' ? https : http
  const agent = proxyAgentFor(url) ?? new client.Agent(KEEP_ALIVE)
  return {
    request: (method, headers) =>
      client.request(origin + pathname + search, { agent, method, headers }),
    close: () => agent.destroy(),
  }
}
