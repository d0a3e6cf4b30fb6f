import type { Call, Outcome } from '../call.js'
import { mayHaveActed, RpcError } from '../errors.js'
import { type Dispatch, type DispatchOptions, type Send, watchResends } from './dispatch.js'
import { isRepeatable } from './evm.js'

/** Turns a request's result or `RpcError` into an outcome. An abort is still thrown. */
export function outcomeOf(request: Promise<unknown>): Promise<Outcome> {
  return request.then(
    (result) => ({ result }),
    (error) => (error instanceof RpcError ? { error } : Promise.reject(error)),
  )
}

/**
 * Batches, with one outcome for each call, in order. One that is too large is halved, and a call
 * that was left out or may yet succeed goes again on its own through `send`.
 */
export function createBatcher(dispatch: Dispatch, send: Send) {
  async function retryAlone(
    call: Call,
    outcome: Outcome,
    options: DispatchOptions,
  ): Promise<Outcome> {
    const { error } = outcome
    if (!error || (mayHaveActed(error) && !isRepeatable(call))) return outcome
    return error.action === 'fail' && !options.resent
      ? outcome
      : outcomeOf(send(call, { ...options, resent: true }))
  }

  return async function batch(calls: Call[], options: DispatchOptions = {}): Promise<Outcome[]> {
    if (calls.length < 2) return Promise.all(calls.map((call) => outcomeOf(send(call, options))))
    const { onAttempt, wasResent } = watchResends(options)
    const whole = await outcomeOf(
      dispatch(calls, { ...options, onAttempt, atMostOnce: !calls.every(isRepeatable) }),
    )
    const next = { ...options, resent: wasResent() }
    if (!whole.error) {
      const outcomes = whole.result as Outcome[]
      return Promise.all(
        calls.map((call, index) => retryAlone(call, outcomes[index] as Outcome, next)),
      )
    }
    // Some endpoints turn every batch down as an invalid request.
    const { action, kind } = whole.error
    if (action !== 'split' && kind !== 'invalid-request' && kind !== 'method-unsupported')
      return calls.map(() => whole)
    const half = Math.ceil(calls.length / 2)
    return (
      await Promise.all([batch(calls.slice(0, half), next), batch(calls.slice(half), next)])
    ).flat()
  }
}
