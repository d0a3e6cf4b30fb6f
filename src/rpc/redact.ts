import { unescape as percentDecode } from 'node:querystring'
import { proxyFor } from './proxy/settings.js'

/** Shorter parts, such as `v2`, are no secrets, and blanking them would garble every message. */
const SHORTEST_SECRET = 5

/** Gives a copy of a value with every secret in it replaced by `***`. */
type Redact = <Value>(value: Value) => Value

type UrlAndHeaders = { url: string; headers?: Record<string, string> | undefined }

/** The endpoint's headers, with any user info of its URL as basic authentication. */
export function headersOf({ url, headers = {} }: UrlAndHeaders): Record<string, string> {
  const { username, password } = new URL(url)
  const login = Buffer.from(percentDecode(`${username}:${password}`)).toString('base64')
  const given = Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value])
  return {
    ...((username || password) && { authorization: `Basic ${login}` }),
    ...Object.fromEntries(given),
  }
}

/**
 * Blanks the secrets of an endpoint and its proxy anywhere in a value, as errors may quote them.
 *
 * @example
 * createRedactor({ url: 'https://host/v2/abcdef' })('bad key abcdef') // 'bad key ***'
 */
export function createRedactor(endpoint: UrlAndHeaders): Redact {
  const escaped = secretsOf(endpoint).map((secret) => secret.replace(/[^\w]/g, '\\$&'))
  if (escaped.length === 0) return (value) => value
  const pattern = new RegExp(escaped.join('|'), 'gi')
  function redact(value: unknown): unknown {
    if (typeof value === 'string') return value.replace(pattern, '***')
    if (Array.isArray(value)) return value.map(redact)
    if (typeof value !== 'object' || value === null) return value
    return Object.fromEntries(Object.entries(value).map((entry) => entry.map(redact)))
  }
  return redact as Redact
}

/** Longest first, so that a secret is blanked whole before any part of it. */
function secretsOf(endpoint: UrlAndHeaders): string[] {
  const { username, password, pathname, search, searchParams } = new URL(endpoint.url)
  const headers = Object.entries(headersOf(endpoint)).filter(
    ([name]) => !/^(content-type|accept|user-agent)$/.test(name),
  )
  const parts = [
    username,
    password,
    ...(proxyFor(endpoint.url)?.secrets ?? []),
    ...pathname.split('/'),
    ...search
      .slice(1)
      .split('&')
      .map((pair) => pair.slice(pair.indexOf('=') + 1)),
    ...searchParams.values(),
    ...headers.flatMap(([, value]) => [value, value.replace(/^\w+ /, '')]),
  ]
  const spellings = parts.flatMap((part) => [part, percentDecode(part), encodeURIComponent(part)])
  return [...new Set(spellings)]
    .filter(({ length }) => length >= SHORTEST_SECRET)
    .sort((a, b) => b.length - a.length)
}

/** Cuts every URL in a text, such as another program's output, down to its host. */
export function withoutUrlSecrets(text: string): string {
  return text.replace(/\b((?:http|ws)s?:\/\/)(?:[^\s/@]*@)?([^\s/?"']+)[^\s"']*/g, '$1$2')
}
