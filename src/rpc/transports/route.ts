import http from 'node:http'
import https from 'node:https'
import { proxyAgentFor } from '../proxy/agent.js'

/** The timeout is for idle sockets, and makes Node heed a server's shorter Keep-Alive hint. */
const KEEP_ALIVE = { keepAlive: true, timeout: 300_000 }

/** The way to an http(s) URL, direct or through the environment's proxy. Its user info is not sent. */
export function openRoute(url: string) {
  const { protocol, origin, pathname, search } = new URL(url)
  const client = protocol === 'https:' ? https : http
  const agent = proxyAgentFor(url) ?? new client.Agent(KEEP_ALIVE)
  return {
    /** Starts a request, which the caller ends. */
    request: (method: string, headers: Record<string, string>) =>
      client.request(origin + pathname + search, { agent, method, headers }),
    close: () => agent.destroy(),
  }
}
