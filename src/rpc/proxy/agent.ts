import { setMaxListeners } from 'node:events'
import type { Agent } from 'node:http'
import { createRequire } from 'node:module'
import type { HttpsProxyAgent } from 'https-proxy-agent'
import { networkError } from '../transports/transport.js'
import { proxyFor } from './settings.js'

type Connect = HttpsProxyAgent<string>['connect']

const require = createRequire(import.meta.url)

/** The agent that reaches a URL through the environment's proxy; `undefined` where there is none. */
export function proxyAgentFor(url: string): Agent | undefined {
  const proxy = proxyFor(url)
  if (!proxy) return undefined
  // Plain HTTP goes to the proxy with the whole URL, because many proxies tunnel only to port 443.
  const tunnels = !/^http:/i.test(url)
  const ProxyAgent: typeof HttpsProxyAgent<string> = tunnels
    ? require('https-proxy-agent').HttpsProxyAgent
    : require('http-proxy-agent').HttpProxyAgent
  const name = `the proxy ${proxy.origin.host} in ${proxy.variable}`
  const closing = new AbortController()
  setMaxListeners(0, closing.signal)

  /** The library passes a proxy's failures on as though they were the endpoint's. */
  class NamedAgent extends ProxyAgent {
    override async connect(...[request, options]: Parameters<Connect>) {
      let status = 200
      request.once('proxyConnect', (reply) => (status = reply.statusCode))
      request.prependOnceListener('response', ({ statusCode }) => {
        if (!tunnels && statusCode === 407) request.emit('error', refusal(name, statusCode))
      })
      const socket = await super.connect(request, options).catch((error) => {
        error.message = `${name} failed (${error.message || error.code})`
        throw error
      })
      if (status !== 200) throw refusal(name, status)
      return socket
    }

    /** An agent ends only the sockets that it has handed out, and not a tunnel that is opening. */
    override destroy(): void {
      super.destroy()
      closing.abort()
    }
  }
  const { origin, headers } = proxy
  return new NamedAgent(origin, { keepAlive: true, headers, signal: closing.signal })
}

function refusal(name: string, status: number): Error {
  const code = status >= 400 && status < 500 ? 'PROXY_DENIED' : 'PROXY_UNREACHED'
  const hint = status === 407 ? ', so check the user and password in that variable' : ''
  return networkError(code, `${name} answered HTTP ${status}${hint}`)
}
