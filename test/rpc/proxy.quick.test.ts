import { getCACertificates, setDefaultCACertificates } from 'node:tls'
import { inspect } from 'node:util'
import { afterEach, beforeEach, expect, onTestFinished, test, vi } from 'vitest'
import { fetchWithProxy } from '../../src/rpc/proxy/fetch.js'
import { proxyFor } from '../../src/rpc/proxy/settings.js'
import { echo, ping, testPool } from '../support/pool.js'
import { startProxy, startTls } from '../support/proxy.js'
import { deadUrl, reply, startServer } from '../support/server.js'

const LOGIN = 'proxyUser:p@ss/word1'
const ENCODED = 'proxyUser:p%40ss%2Fword1'

function useProxy(url) {
  for (const name of ['HTTP_PROXY', 'HTTPS_PROXY']) vi.stubEnv(name, url)
}
function trust(...certificates) {
  const before = getCACertificates()
  setDefaultCACertificates(certificates)
  onTestFinished(() => setDefaultCACertificates(before))
}
beforeEach(() => {
  for (const name of ['http_proxy', 'https_proxy', 'no_proxy', 'NO_PROXY']) vi.stubEnv(name, '')
})
afterEach(() => vi.unstubAllEnvs())

/** A node that only the proxy can find, as `rpc.test`. */
async function behindProxy(options) {
  const heard = []
  const node = await startServer((call, { request }) => {
    heard.push([request.url, request.headers.host, request.headers['proxy-authorization']])
    return echo(call)
  }, options)
  const tls = await startTls(node.port, 'DNS:rpc.test')
  const ports = { 'rpc.test:80': node.port, 'rpc.test:443': tls.port, 'other.test:443': tls.port }
  const proxy = await startProxy(ports, { login: LOGIN })
  useProxy(`http://${ENCODED}@${proxy.host}`)
  trust(tls.certificate)
  return { node, proxy, heard, certificate: tls.certificate }
}

test.for([
  ['http', Array(2).fill('POST http://rpc.test/v2/key?a=1')],
  ['https', ['CONNECT rpc.test:443']],
  ['ws', ['CONNECT rpc.test:80']],
  ['wss', ['CONNECT rpc.test:443']],
])('%s goes through the proxy, and keeps its connection', async ([scheme, seen]) => {
  const { proxy, heard } = await behindProxy()
  const pool = testPool([{ url: `${scheme}://rpc.test/v2/key?a=1`, timeout: 100_000 }])
  expect([await pool.request(ping('a')), await pool.request(ping('b'))]).toEqual(['a', 'b'])
  expect(proxy.seen).toEqual(seen)
  expect(heard).toEqual(Array(2).fill(['/v2/key?a=1', 'rpc.test', undefined]))
})

test('the proxy may itself be behind TLS', async () => {
  const { proxy, certificate } = await behindProxy()
  const tls = await startTls(proxy.port, 'IP:127.0.0.1')
  trust(certificate, tls.certificate)
  useProxy(`https://${ENCODED}@127.0.0.1:${tls.port}`)
  for (const scheme of ['http', 'https', 'wss'])
    expect(await testPool([`${scheme}://rpc.test`]).request(ping())).toBe('pong')
})

test("a tunnel still checks the endpoint's certificate", async () => {
  await behindProxy()
  await expect(testPool(['https://other.test']).request(ping())).rejects.toMatchObject({
    kind: 'tls',
  })
})

test('loopback goes direct', async () => {
  const { node, proxy } = await behindProxy()
  for (const url of [node.url, node.ws]) expect(await testPool([url]).request(ping())).toBe('pong')
  expect(proxy.seen).toEqual([])
})

test.for(['http', 'https', 'wss'])(
  'over %s, a failure names the proxy and no secret',
  async (scheme) => {
    const { proxy } = await behindProxy()
    const failure = async (proxyUrl, host = 'rpc.test') => {
      useProxy(proxyUrl)
      const error = await testPool([{ url: `${scheme}://${host}`, retries: 0 }])
        .request(ping())
        .catch((thrown) => thrown)
      const everything = `${error.stack} ${JSON.stringify(error)} ${inspect(error)}`
      expect(everything).not.toMatch(new RegExp(`proxyUser|wrongWord|word1|${btoa('proxyUser')}`))
      return error
    }
    expect(await failure(`proxyUser:wrongWord@${proxy.host}`)).toMatchObject({
      kind: 'auth',
      message: expect.stringMatching(/the proxy 127\S+ in HTTPS?_PROXY answered HTTP 407/),
    })
    expect(await failure((await deadUrl()).replace('//', `//${ENCODED}@`))).toMatchObject({
      kind: 'refused',
      message: expect.stringMatching(/the proxy 127\S+ in HTTPS?_PROXY failed/),
    })
    expect((await failure(`${ENCODED}@${proxy.host}`, 'unknown.test')).message).toContain(
      'HTTP 502',
    )
  },
)

test('a proxy that is not HTTP is refused by the name of its variable', () => {
  for (const HTTPS_PROXY of ['socks5://user:secret@127.0.0.1:1', 'http://user:sec/ret@127.0.0.1'])
    expect(() => proxyFor('https://rpc.test', { HTTPS_PROXY })).toThrow(
      /^HTTPS_PROXY is not the URL of an HTTP proxy\.(?!.*sec)/,
    )
})

test('each scheme has its variable, and the lower-case one comes first', () => {
  const env = { HTTP_PROXY: 'a.test:1', HTTPS_PROXY: 'b.test:1', https_proxy: 'c.test:1' }
  const hosts = ['http', 'ws', 'https', 'wss'].map(
    (scheme) => proxyFor(`${scheme}://rpc.test`, env).origin.hostname,
  )
  expect(hosts).toEqual(['a.test', 'a.test', 'c.test', 'c.test'])
  expect(proxyFor('https://rpc.test', { HTTP_PROXY: 'a.test:1' })).toBeUndefined()
})

test.for([
  ['*', 'rpc.test', true],
  ['a.test, RPC.test', 'rpc.test', true],
  ['rpc.test', 'eu.rpc.test', true],
  ['.rpc.test', 'rpc.test.', true],
  ['*.rpc.test', 'eu.rpc.test', true],
  ['rpc.test', 'myrpc.test', false],
  ['rpc.test:443', 'rpc.test', true],
  ['rpc.test:443', 'rpc.test:8545', false],
  ['a.test,', 'rpc.test', false],
  ['192.0.2.0/24', '192.0.2.7', true],
  ['192.0.2.0/30,192.0.2.0/99,2.7', '192.0.2.7', false],
  ['2001:db8::1', '[2001:db8::1]', true],
  ['[2001:db8::1]:443', '[2001:db8::1]', true],
])('NO_PROXY=%s and %s: direct is %s', ([NO_PROXY, host, direct]) => {
  expect(!proxyFor(`https://${host}`, { HTTPS_PROXY: 'proxy.test:1', NO_PROXY })).toBe(direct)
})

test('fetch goes through the proxy, and follows a redirect only within its origin', async () => {
  const moves = { '/old': '/new', '/away': 'https://other.test/new' }
  const { proxy } = await behindProxy({
    intercept: (_, context) =>
      moves[context.request.url] &&
      reply(context, 307, '', { location: moves[context.request.url] }),
  })
  const post = (path) =>
    fetchWithProxy(`https://rpc.test${path}`, {
      method: 'POST',
      headers: {},
      body: JSON.stringify({ id: 1, ...ping() }),
      signal: AbortSignal.timeout(60_000),
    })
  expect(await (await post('/old')).json()).toMatchObject({ result: 'pong' })
  expect((await post('/away')).status).toBe(307)
  expect(new Set(proxy.seen)).toEqual(new Set(['CONNECT rpc.test:443']))
})
