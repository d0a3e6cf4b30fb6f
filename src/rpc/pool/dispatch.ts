import { setTimeout as sleep } from 'node:timers/promises'
import type { Call, Outcome } from '../call.js'
import { mayHaveActed, RpcError } from '../errors.js'
import type { SendOptions } from '../transports/transport.js'
import { LONGEST_WAIT, type Member } from './member.js'
import type { Attempt, PoolSettings, RequestOptions } from './options.js'
import { type Turn, takeTurn } from './turn.js'

/** A request's public options, and those that only forkbench sets. */
export type DispatchOptions = RequestOptions &
  SendOptions & {
    /** Keeps the request to the endpoints for which this is true. */
    among?(member: Member): boolean
    /** Each endpoint gets one attempt. */
    onePass?: boolean
    /** Never send it again once it may have arrived, because it would take effect twice. */
    atMostOnce?: boolean
    /** It has been sent before, in a batch. */
    resent?: boolean | undefined
  }

/** Sends one request or one batch until it is answered, or nothing is left to try. */
export type Dispatch = (calls: Call | Call[], options?: DispatchOptions) => Promise<unknown>

/** Sends one call through the pool. */
export type Send = (call: Call, options?: DispatchOptions) => Promise<unknown>

/** An `onAttempt` that notices when a request goes out more than once. */
export function watchResends(options: DispatchOptions) {
  let resent = options.resent ?? false
  return {
    wasResent: () => resent,
    onAttempt(attempt: Attempt): void {
      resent ||= attempt.number > 1
      options.onAttempt?.(attempt)
    },
  }
}

/** The milliseconds to wait after a round: doubling up to `max`, less up to half for jitter. */
export function backoffDelay(round: number, { initial, max }: PoolSettings['backoff']): number {
  return Math.min(max, initial * 2 ** round) * (1 - Math.random() / 2)
}

/** The pool's retry and failover loop. */
export function createDispatch(
  members: Map<string, Member>,
  settings: PoolSettings,
  closed: AbortSignal,
): Dispatch {
  async function attempt(
    turn: Turn,
    calls: Call | Call[],
    number: number,
    options: DispatchOptions,
  ): Promise<Outcome> {
    const { member, queued } = turn
    const method = Array.isArray(calls) ? 'batch' : calls.method
    const start = performance.now()
    function report(end: Pick<Attempt, 'outcome' | 'duration' | 'kind'>): void {
      const made = { endpoint: member.id, method, number, queued, ...end }
      settings.onAttempt?.(made)
      options.onAttempt?.(made)
    }
    let wasAnswered = false
    try {
      closed.throwIfAborted()
      const exchange = await member.client.exchange(calls, options).catch((error) => {
        report({ outcome: 'aborted', duration: performance.now() - start })
        throw error
      })
      const { error, duration } = exchange
      // One that timed out or was aborted may still be on its way.
      wasAnswered = error?.kind !== 'timeout'
      if (error) closed.throwIfAborted()
      member.record(error, duration, number > 1)
      report(
        error ? { outcome: 'failed', duration, kind: error.kind } : { outcome: 'ok', duration },
      )
      return exchange
    } finally {
      turn.done(wasAnswered)
    }
  }

  async function backOff(round: number, signal: AbortSignal | undefined): Promise<void> {
    const either = signal ? AbortSignal.any([signal, closed]) : closed
    await sleep(backoffDelay(round, settings.backoff), undefined, { signal: either }).catch(() =>
      either.throwIfAborted(),
    )
  }

  return async (calls, options = {}) => {
    const { signal, among } = options
    const list = Array.isArray(calls) ? calls : [calls]
    const fits = (member: Member) =>
      (among?.(member) ?? true) &&
      list.length <= member.largestBatch &&
      list.every(({ method }) => member.serves(method))
    const history = createHistory(options.onePass || settings.failover === 'fast')
    for (;;) {
      closed.throwIfAborted()
      signal?.throwIfAborted()
      const left = [...members.values()].filter((member) => fits(member) && history.mayTry(member))
      const usable = preferring(left, (member) => !member.isCooling())
      if (usable.length === 0) throw history.errorToReport() ?? nowhereToSend(calls)
      const untried = usable.filter(history.isNewThisRound)
      if (untried.length === 0) {
        await backOff(history.nextRound(), signal)
        continue
      }
      const turn = await takeTurn(readiest(untried), settings.strategy, list.length, signal)
      if (!turn) continue
      const { result, error } = await attempt(turn, calls, history.attempts() + 1, options)
      if (!error) return result
      if (endsAtOnce(error, calls, options)) throw error
      history.add(turn.member, error)
    }
  }
}

/** The failures of one request, which decide where it may still be tried. */
function createHistory(onePass: boolean) {
  const failures: { member: Member; error: RpcError; round: number }[] = []
  let round = 0
  return {
    add: (member: Member, error: RpcError) => void failures.push({ member, error, round }),
    attempts: () => failures.length,
    nextRound: () => round++,
    isNewThisRound: (member: Member) =>
      !failures.some((each) => each.member === member && each.round === round),
    mayTry(member: Member): boolean {
      const own = failures.filter((each) => each.member === member).map(({ error }) => error)
      const last = own.at(-1)
      if (!last) return true
      if (onePass || last.action !== 'retry' || (last.retryAfter ?? 0) > LONGEST_WAIT) return false
      // Kinds that allow many retries do not use up the few that a timeout gets.
      const retries = member.retriesAfter(last)
      return own.filter((error) => member.retriesAfter(error) <= retries).length <= retries
    },
    /** The error to report. A JSON-RPC error is preferred, as it says more than a network failure. */
    errorToReport: () => (failures.findLast(({ error }) => error.reply) ?? failures.at(-1))?.error,
  }
}

function readiest(candidates: Member[]): Member[] {
  const awake = preferring(candidates, ({ queue }) => !queue.isPaused())
  return preferring(awake, ({ weight }) => weight > 0)
}

function preferring(candidates: Member[], wanted: (member: Member) => boolean): Member[] {
  return candidates.some(wanted) ? candidates.filter(wanted) : candidates
}

/** Whether to stop trying. A request that is too large and cannot be split may still fit elsewhere. */
function endsAtOnce(error: RpcError, calls: Call | Call[], options: DispatchOptions): boolean {
  if (error.action === 'split') return Array.isArray(calls) || options.split === true
  return (
    error.action === 'fail' ||
    error.action === 'accepted' ||
    (options.atMostOnce === true && mayHaveActed(error))
  )
}

function nowhereToSend(calls: Call | Call[]): RpcError {
  return Array.isArray(calls)
    ? new RpcError('batch-limit')
    : new RpcError('no-endpoint', { method: calls.method })
}
