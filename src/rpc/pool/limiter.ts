import { createHash, randomUUID } from 'node:crypto'
import type { Rate } from '../endpoint.js'

/** Places that were granted, or the milliseconds until it is worth asking again. */
export type Grant = { end(wasAnswered: boolean): void } | number

/**
 * A sliding window. A request holds its place until `per` after its answer, because only then has
 * it surely arrived; with no answer, for a second more from when it was sent or given up.
 * A fixed window would let twice the limit through at its edge.
 */
export type Limiter = (cost: number) => Grant | Promise<Grant>

/** A connected client of `ioredis` (`call`) or of `redis` (`sendCommand`). */
export type RedisClient =
  | { call(command: string, ...args: string[]): Promise<unknown> }
  | { sendCommand(args: string[]): Promise<unknown> }

const LONGEST_JOURNEY = 1000

const windows = new Map<string, Limiter>()

/** Pools in one process share it, since it is the endpoint that counts, and not each pool. */
export function memoryLimiter(rate: Rate, url: string): Limiter {
  const key = `${rate.requests} ${rate.per} ${url}`
  const limiter = windows.get(key) ?? slidingWindow(rate)
  windows.set(key, limiter)
  return limiter
}

function slidingWindow({ requests, per }: Rate): Limiter {
  let places: { cost: number; freeAt: number }[] = []
  let taken = 0
  return (cost) => {
    const now = performance.now()
    if (taken + cost > requests) {
      places = places.filter(({ freeAt }) => freeAt > now)
      taken = places.reduce((sum, place) => sum + place.cost, 0)
    }
    if (taken + cost > requests)
      return places.reduce((least, { freeAt }) => Math.min(least, freeAt - now), per)
    const place = { cost, freeAt: now + per + LONGEST_JOURNEY }
    places.push(place)
    taken += cost
    return {
      end(wasAnswered) {
        const freeAt = performance.now() + per
        place.freeAt = wasAnswered ? Math.min(place.freeAt, freeAt) : freeAt + LONGEST_JOURNEY
      },
    }
  }
}

// Both use Redis's clock, since those of the machines that share a limit differ.
const PRELUDE = `
local time = redis.call('TIME')
local now = time[1] * 1000 + math.ceil(time[2] / 1000)
local id, cost, per, requests = ARGV[1], tonumber(ARGV[2]), tonumber(ARGV[3]), tonumber(ARGV[4])`

const TAKE = `${PRELUDE}
redis.call('ZREMRANGEBYSCORE', KEYS[1], '-inf', now - 1)
if redis.call('ZCARD', KEYS[1]) + cost > requests then
  return math.min(per, redis.call('ZRANGE', KEYS[1], 0, 0, 'WITHSCORES')[2] - now) + 1
end
for n = 1, cost do redis.call('ZADD', KEYS[1], now + per + ${LONGEST_JOURNEY}, id .. n) end
redis.call('PEXPIRE', KEYS[1], per + ${LONGEST_JOURNEY} + 2)
return 0`

const ANSWERED = `${PRELUDE}
for n = 1, cost do redis.call('ZADD', KEYS[1], 'XX', 'LT', now + per, id .. n) end`

const GIVEN_UP = `${PRELUDE}
for n = 1, cost do redis.call('ZADD', KEYS[1], 'XX', now + per + ${LONGEST_JOURNEY}, id .. n) end
redis.call('PEXPIRE', KEYS[1], per + ${LONGEST_JOURNEY} + 2)`

const REDIS_PATIENCE = 1000
const REDIS_REST = 5000

/** Shared by all who use the same URL. While Redis is away, each process keeps the limit alone. */
export function redisLimiter(
  rate: Rate,
  url: string,
  redis: RedisClient,
  onFailure: () => void,
): Limiter {
  const key = `forkbench:rate:${createHash('sha256').update(url).digest('hex').slice(0, 32)}`
  const alone = memoryLimiter(rate, url)
  let awayUntil = 0

  function run(script: string, id: string, cost: number): Promise<unknown> {
    const args = [script, '1', key, id, `${cost}`, `${Math.ceil(rate.per)}`, `${rate.requests}`]
    return new Promise((resolve, reject) => {
      const timer = setTimeout(reject, REDIS_PATIENCE)
      const reply =
        'call' in redis ? redis.call('EVAL', ...args) : redis.sendCommand(['EVAL', ...args])
      reply.then(resolve, reject).finally(() => clearTimeout(timer))
    })
  }

  return async (cost) => {
    if (performance.now() < awayUntil) return alone(cost)
    const id = randomUUID()
    try {
      const wait = Number(await run(TAKE, id, cost))
      // If this is lost, the place frees itself.
      const end = (wasAnswered: boolean) =>
        void run(wasAnswered ? ANSWERED : GIVEN_UP, id, cost).catch(() => {})
      return wait || { end }
    } catch {
      onFailure()
      awayUntil = performance.now() + REDIS_REST
      return alone(cost)
    }
  }
}
