import { createHash, randomUUID } from 'node:crypto'
import { getOrMake } from '../../memo/memo.js'
import type { Rate } from '../endpoint.js'

/** Permission to send, which `end` gives back, or else the milliseconds to wait before asking again. */
type Grant = { end(wasAnswered: boolean): void } | number

/**
 * Limits the rate over a sliding window, because a fixed one lets twice the limit through at its
 * edge. A request counts until `per` after its answer, since only then has it surely arrived. One
 * with no answer counts for a second longer, as it may still be on its way.
 */
export type Limiter = (cost: number) => Grant | Promise<Grant>

/** A connected client of the npm package `ioredis` or `redis`. */
export type RedisClient =
  | {
      /** How `ioredis` sends a command. */
      call(command: string, ...args: string[]): Promise<unknown>
    }
  | {
      /** How `redis` sends a command. */
      sendCommand(args: string[]): Promise<unknown>
    }

/** The milliseconds that an unanswered request is assumed to need to arrive. */
const TRANSIT_ALLOWANCE = 1000

const windows = new Map<string, Limiter>()

/** A limiter that all pools of this process share for one URL, since the endpoint sees their sum. */
export function memoryLimiter(rate: Rate, url: string): Limiter {
  return getOrMake(windows, `${rate.requests} ${rate.per} ${url}`, () => slidingWindow(rate))
}

function slidingWindow({ requests, per }: Rate): Limiter {
  let permits: { cost: number; freeAt: number }[] = []
  let taken = 0
  return (cost) => {
    const now = performance.now()
    if (taken + cost > requests) {
      permits = permits.filter(({ freeAt }) => freeAt > now)
      taken = permits.reduce((sum, permit) => sum + permit.cost, 0)
    }
    if (taken + cost > requests)
      return permits.reduce((least, { freeAt }) => Math.min(least, freeAt - now), per)
    const permit = { cost, freeAt: Number.POSITIVE_INFINITY }
    permits.push(permit)
    taken += cost
    return {
      end(wasAnswered) {
        permit.freeAt = performance.now() + per + (wasAnswered ? 0 : TRANSIT_ALLOWANCE)
      },
    }
  }
}

// The scripts use Redis's clock, because the clocks of the machines that share a limit differ.
const PRELUDE = `
local time = redis.call('TIME')
local now = time[1] * 1000 + math.ceil(time[2] / 1000)
local id, cost, hold = ARGV[1], tonumber(ARGV[2]), tonumber(ARGV[3])
local per, requests = tonumber(ARGV[4]), tonumber(ARGV[5])`

const HOLD = `
for n = 1, cost do redis.call('ZADD', KEYS[1], now + hold + per, id .. n) end
redis.call('PEXPIRE', KEYS[1], redis.call('ZRANGE', KEYS[1], -1, -1, 'WITHSCORES')[2] - now + 2)
return 0`

const TAKE = `${PRELUDE}
redis.call('ZREMRANGEBYSCORE', KEYS[1], '-inf', now - 1)
if redis.call('ZCARD', KEYS[1]) + cost > requests then
  return math.min(per, redis.call('ZRANGE', KEYS[1], 0, 0, 'WITHSCORES')[2] - now) + 1
end${HOLD}`

const END = PRELUDE + HOLD

const REDIS_TIMEOUT = 1000
const REDIS_RETRY_AFTER = 5000

/** A limiter shared through Redis. While Redis is down, each process keeps the limit by itself. */
export function redisLimiter(
  rate: Rate,
  { url, timeout }: { url: string; timeout: number },
  redis: RedisClient,
  onFailure: () => void,
): Limiter {
  const key = `forkbench:rate:${createHash('sha256').update(url).digest('hex').slice(0, 32)}`
  const alone = memoryLimiter(rate, url)
  let awayUntil = 0

  function run(script: string, id: string, cost: number, hold: number): Promise<unknown> {
    const numbers = [cost, Math.ceil(hold), Math.ceil(rate.per), rate.requests]
    const args = [script, '1', key, id, ...numbers.map(String)]
    return new Promise((resolve, reject) => {
      const timer = setTimeout(reject, REDIS_TIMEOUT)
      const reply =
        'call' in redis ? redis.call('EVAL', ...args) : redis.sendCommand(['EVAL', ...args])
      reply.then(resolve, reject).finally(() => clearTimeout(timer))
    })
  }

  return async (cost) => {
    if (performance.now() < awayUntil) return alone(cost)
    const id = randomUUID()
    try {
      // If this process dies, its permit expires by itself.
      const wait = Number(await run(TAKE, id, cost, timeout + TRANSIT_ALLOWANCE))
      const end = (wasAnswered: boolean) =>
        void run(END, id, cost, wasAnswered ? 0 : TRANSIT_ALLOWANCE).catch(() => {})
      return wait || { end }
    } catch {
      onFailure()
      awayUntil = performance.now() + REDIS_RETRY_AFTER
      return alone(cost)
    }
  }
}
