import { execFileSync } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { createServer, request as httpRequest } from 'node:http'
import { connect } from 'node:net'
import { join } from 'node:path'
import { createServer as createTlsServer } from 'node:tls'
import { onTestFinished } from 'vitest'
import { scratchFolder } from './repo.js'

async function listen(server) {
  const sockets = new Set()
  server.on('connection', (socket) => sockets.add(socket))
  onTestFinished(() => {
    server.close()
    for (const socket of sockets) socket.destroy()
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return server.address().port
}

function splice(socket, port) {
  const onward = connect(port, '127.0.0.1')
  for (const [from, to] of [
    [socket, onward],
    [onward, socket],
  ])
    from.on('error', () => to.destroy()).pipe(to)
}

/**
 * An HTTP proxy on loopback. It looks no name up: `ports` maps each `host:port` that it knows to a
 * port on loopback. With `login` (`user:password`) it refuses everyone else.
 */
export async function startProxy(ports, { login } = {}) {
  const seen = []
  function refusalOf({ method, url, headers }, authority) {
    seen.push(`${method} ${url}`)
    if (login && headers['proxy-authorization'] !== `Basic ${btoa(login)}`) return 407
    return ports[authority] ? undefined : 502
  }
  const server = createServer((request, response) => {
    const { hostname, port, pathname, search } = new URL(request.url)
    const authority = `${hostname}:${port || 80}`
    const refusal = refusalOf(request, authority)
    const { 'proxy-authorization': given, ...headers } = request.headers
    if (refusal) return response.writeHead(refusal).end(`Refused ${given}`)
    const options = { host: '127.0.0.1', port: ports[authority], path: pathname + search, headers }
    const onward = httpRequest({ ...options, method: request.method }, (reply) =>
      reply.pipe(response.writeHead(reply.statusCode, reply.headers)),
    )
    request.pipe(onward.on('error', () => response.destroy()))
  })
  server.on('connect', (request, socket) => {
    const refusal = refusalOf(request, request.url)
    if (refusal) return socket.end(`HTTP/1.1 ${refusal} Refused\r\n\r\n`)
    socket.write('HTTP/1.1 200 OK\r\n\r\n')
    splice(socket, ports[request.url])
  })
  const port = await listen(server)
  return { host: `127.0.0.1:${port}`, port, seen }
}

/** TLS before a port on loopback, with a new self-signed certificate for a name like `DNS:a.test`. */
export async function startTls(port, name) {
  const folder = scratchFolder('tls')
  const [key, cert] = ['key.pem', 'cert.pem'].map((file) => join(folder, file))
  const options = '-x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=test'
  execFileSync(
    'openssl',
    [
      'req',
      ...options.split(' '),
      '-addext',
      `subjectAltName=${name}`,
      '-keyout',
      key,
      '-out',
      cert,
    ],
    { stdio: 'ignore' },
  )
  const pem = { key: readFileSync(key, 'utf8'), cert: readFileSync(cert, 'utf8') }
  const server = createTlsServer(pem, (socket) => splice(socket, port))
  return { port: await listen(server), certificate: pem.cert }
}
