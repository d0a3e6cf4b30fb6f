import { BlockList, isIP } from 'node:net'
import { unescape as percentDecode } from 'node:querystring'
import { ForkbenchError } from '../../errors/error.js'
import { isLoopback } from '../hosts.js'

/** An HTTP proxy from the environment. */
type HttpProxy = {
  /** Its scheme, host and port, with no credentials. */
  origin: URL
  /** The variable that named it. */
  variable: string
  /** `proxy-authorization`, if its URL had credentials. */
  headers: Record<string, string>
  /** Every spelling of those credentials, to keep out of messages. */
  secrets: string[]
}

/**
 * The proxy for a URL: `HTTPS_PROXY` for https and wss, and `HTTP_PROXY` for http and ws. There is
 * none for loopback, or for a host in `NO_PROXY`. As in curl, a lower-case name comes first.
 */
export function proxyFor(url: string, env = process.env): HttpProxy | undefined {
  const target = new URL(url)
  const secure = /^(http|ws)s:/.test(target.protocol)
  const variable = variableSet(secure ? 'https_proxy' : 'http_proxy', env)
  if (!variable || isLoopback(url)) return undefined
  const host = bareHost(target.hostname)
  const port = target.port || (secure ? '443' : '80')
  const exceptions = env[variableSet('no_proxy', env) ?? '']?.toLowerCase().split(/[\s,]+/) ?? []
  if (exceptions.some((entry) => matches(entry, host, port))) return undefined
  return parseProxy(variable, `${env[variable]}`.trim())
}

function variableSet(name: string, env: NodeJS.ProcessEnv): string | undefined {
  return [name, name.toUpperCase()].find((each) => env[each]?.trim())
}

function bareHost(host: string): string {
  return host.replace(/^\[|\]$|\.$/g, '')
}

/** An entry is `*`, a range of addresses, or a host that covers its subdomains, with any port. */
function matches(entry: string, host: string, port: string): boolean {
  if (entry === '*') return true
  if (entry.includes('/')) return isInRange(host, entry)
  const [, name = entry, onlyPort = port] = /^(\[.*\]|[^:]*):(\d+)$/.exec(entry) ?? []
  const domain = bareHost(name).replace(/^\*?\./, '')
  return onlyPort === port && (host === domain || (!isIP(host) && host.endsWith(`.${domain}`)))
}

function isInRange(host: string, range: string): boolean {
  const [network = '', bits = ''] = range.split('/')
  const version = isIP(host)
  if (!version || isIP(network) !== version || !/^\d+$/.test(bits)) return false
  if (Number(bits) > (version === 4 ? 32 : 128)) return false
  const family = version === 4 ? 'ipv4' : 'ipv6'
  const list = new BlockList()
  list.addSubnet(network, Number(bits), family)
  return list.check(host, family)
}

function parseProxy(variable: string, text: string): HttpProxy {
  const url = URL.parse(text.includes('://') ? text : `http://${text}`)
  if (!url || !/^https?:$/.test(url.protocol))
    throw new ForkbenchError(
      'CONFIG_INVALID',
      `${variable} is not the URL of an HTTP proxy.`,
      'Write it as http://user:password@host:port, with special characters percent-encoded, or list the host in NO_PROXY. SOCKS is not supported.',
    )
  const { username, password } = url
  const origin = new URL(url.origin)
  if (!username && !password) return { origin, variable, headers: {}, secrets: [] }
  const login = Buffer.from(percentDecode(`${username}:${password}`)).toString('base64')
  const headers = { 'proxy-authorization': `Basic ${login}` }
  return { origin, variable, headers, secrets: [username, password, login] }
}
