import http, { type ClientRequest, type RequestOptions } from 'node:http'
import https from 'node:https'
import { isIP } from 'node:net'
import type { Duplex } from 'node:stream'
import { connect } from 'node:tls'
import { urlToHttpOptions } from 'node:url'
import { type HttpProxy, proxyFor } from './settings.js'

/** The way to one URL's server: direct, or through the proxy that the environment names. */
export type Route = {
  /** Starts a request to the URL. The caller ends it. */
  request(method: string, headers: Record<string, string>): ClientRequest
  /** Closes every connection. */
  close(): void
}

/** The timeout is for idle sockets, and makes Node heed a server's shorter Keep-Alive hint. */
const KEEP_ALIVE = { keepAlive: true, timeout: 300_000 }

/** Opens a route to an http(s) URL. `timeout` limits the wait for a proxy's tunnel, in milliseconds. */
export function openRoute(url: string, timeout: number): Route {
  const target = new URL(url)
  const path = target.pathname + target.search
  const proxy = proxyFor(url)
  if (!proxy) return routeTo(target, path, directAgent(target))
  if (target.protocol === 'https:')
    return routeTo(target, path, tunnelAgent(proxy, target, timeout))
  // Plain HTTP goes to the proxy with the whole URL, because many proxies tunnel only to port 443.
  const route = routeTo(proxy.origin, target.origin + path, directAgent(proxy.origin))
  return {
    ...route,
    request(method, headers) {
      const request = route.request(method, { ...headers, ...proxy.headers, host: target.host })
      return request
        .on('error', (error) => blame(proxy, error))
        .on('response', ({ statusCode }) => {
          if (statusCode === 407) request.emit('error', refusal(proxy, statusCode))
        })
    },
  }
}

/** An agent whose connections to `target` go through a CONNECT tunnel, with TLS for https and wss. */
export function tunnelAgent(proxy: HttpProxy, target: URL, timeout: number): http.Agent {
  const secure = /^(http|ws)s:/.test(target.protocol)
  const authority = `${target.hostname}:${target.port || (secure ? 443 : 80)}`
  const host = urlToHttpOptions(target).hostname as string
  const agent = new (secure ? https : http).Agent(KEEP_ALIVE)
  const opening = new Set<ClientRequest>()

  function createConnection(_: unknown, done: (error: Error | null, socket?: Duplex) => void) {
    const request = clientOf(proxy.origin).request({
      ...addressOf(proxy.origin),
      method: 'CONNECT',
      path: authority,
      headers: { ...proxy.headers, host: authority },
      agent: false,
    })
    const timer = setTimeout(() => request.destroy(), 2 * timeout).unref()
    opening.add(request)
    request.on('close', () => {
      clearTimeout(timer)
      opening.delete(request)
    })
    request.on('error', (error) => done(blame(proxy, error)))
    request.on('connect', ({ statusCode = 0 }, socket) => {
      if (statusCode >= 200 && statusCode < 300) {
        const servername = isIP(host) ? undefined : host
        return done(null, secure ? connect({ socket, host, servername }) : socket)
      }
      socket.destroy()
      done(refusal(proxy, statusCode))
    })
    request.end()
  }

  function destroy(): void {
    for (const request of opening) request.destroy()
    http.Agent.prototype.destroy.call(agent)
  }
  return Object.assign(agent, { createConnection, destroy })
}

function routeTo(server: URL, path: string, agent: http.Agent): Route {
  const options = { ...addressOf(server), path, agent }
  return {
    request: (method, headers) => clientOf(server).request({ ...options, method, headers }),
    close: () => agent.destroy(),
  }
}

function clientOf({ protocol }: URL) {
  return protocol === 'https:' ? https : http
}

function directAgent(server: URL): http.Agent {
  return new (clientOf(server).Agent)(KEEP_ALIVE)
}

/** The server's name is given, or TLS would take it from a `host` header that names the target. */
function addressOf(server: URL): RequestOptions & { servername: string } {
  const { hostname, port } = urlToHttpOptions(server)
  return { hostname, port, servername: isIP(`${hostname}`) ? '' : `${hostname}` }
}

function describe({ origin, variable }: HttpProxy): string {
  return `the proxy ${origin.host} in ${variable}`
}

/** Says in a network error that it was the proxy that failed, and not the endpoint. */
function blame(proxy: HttpProxy, error: NodeJS.ErrnoException): Error {
  if (!error.code?.startsWith('PROXY_'))
    error.message = `${describe(proxy)} failed (${error.message || error.code})`
  return error
}

function refusal(proxy: HttpProxy, status: number): Error {
  const code = status >= 400 && status < 500 ? 'PROXY_DENIED' : 'PROXY_UNREACHED'
  const hint = status === 407 ? ', so check the user and password in that variable' : ''
  return Object.assign(new Error(`${describe(proxy)} answered HTTP ${status}${hint}`), { code })
}
