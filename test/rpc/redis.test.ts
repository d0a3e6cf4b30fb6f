import { spawn } from 'node:child_process'
import { join } from 'node:path'
import { execa } from 'execa'
import { Redis } from 'ioredis'
import { describe, expect, onTestFinished, test } from 'vitest'
import { busiest, echo, ping, testPool, times } from '../support/pool.js'
import { systemProgram } from '../support/processes.js'
import { project, scratchFolder } from '../support/repo.js'
import { startServer } from '../support/server.js'

const program = systemProgram('redis-server')

async function startRedis() {
  const path = join(scratchFolder('r'), 's')
  const child = spawn(program, ['--port', '0', '--unixsocket', path, '--save', ''], {
    stdio: ['ignore', 'pipe', 'inherit'],
  })
  onTestFinished(() => void child.kill('SIGKILL'))
  await new Promise((resolve) =>
    child.stdout.on('data', (text) => /ready to accept/i.test(text) && resolve()),
  )
  return { path, child }
}

describe.skipIf(!program)('a rate limit in Redis', () => {
  test('holds across processes, with either client', async () => {
    const [{ path }, server] = await Promise.all([startRedis(), startServer(echo)])
    const clients = [
      "new (await import('ioredis')).Redis(path)",
      "await (await import('redis')).createClient({ socket: { path } }).connect()",
    ]
    const script = (client) => `const [path, url] = process.argv.slice(1)
      const pool = (await import('forkbench/rpc')).createPool({ endpoints: [{ url, rateLimit: { requests: 10, per: 250 } }], redis: ${client} })
      await Promise.all(Array.from({ length: 60 }, () => pool.request({ method: 'echo', params: [process.pid] })))
      process.exit(pool.stats()[0].redisFailures)`
    await Promise.all(
      clients.map((client) =>
        execa(process.execPath, ['--input-type=module', '-e', script(client), path, server.url], {
          cwd: project,
        }),
      ),
    )
    expect(server.calls).toHaveLength(120)
    expect(busiest(server.calls, 250)).toBeLessThanOrEqual(10)
  })

  test('keeps the place of a request that timed out', async () => {
    const [{ path }, server] = await Promise.all([
      startRedis(),
      startServer((call) => (call.params[0] === 'hang' ? new Promise(() => {}) : echo(call))),
    ])
    const redis = new Redis(path)
    onTestFinished(() => redis.disconnect())
    const pool = testPool(
      [{ url: server.url, timeout: 300, retries: 0, rateLimit: { requests: 1, per: 10 } }],
      { redis },
    )
    const start = performance.now()
    await expect(pool.request(ping('hang'))).rejects.toMatchObject({ kind: 'timeout' })
    await pool.request(ping())
    expect(server.calls.at(-1).at - start).toBeGreaterThan(1250)
  })

  test('keeps no secret there, and is kept alone while Redis is away', async () => {
    const [{ path, child }, server] = await Promise.all([startRedis(), startServer(echo)])
    const redis = new Redis(path).on('error', () => {})
    onTestFinished(() => redis.disconnect())
    const pool = testPool([{ url: `${server.url}/hidden`, rateLimit: { requests: 2, per: 400 } }], {
      redis,
    })
    await pool.request(ping())
    expect(await redis.keys('*')).toEqual([expect.stringMatching(/^forkbench:rate:[0-9a-f]{32}$/)])
    child.kill('SIGKILL')
    await times(4, () => pool.request(ping()))
    expect([busiest(server.calls, 400), pool.stats()[0].redisFailures]).toEqual([2, 1])
  })
})
