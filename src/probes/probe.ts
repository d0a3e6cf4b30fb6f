import { ForkbenchError, messageOf } from '../errors/error.js'
import { RpcError } from '../rpc/errors.js'
import type { ProbeInfo } from './info.js'
import type { ProbeError, ProbeResult } from './result.js'
import type { Target } from './target.js'

/** What a probe returns. `toResult` adds its name, its endpoint and its duration. */
export type Finding = Pick<ProbeResult, 'status' | 'summary'> &
  Partial<Pick<ProbeResult, 'data' | 'metrics' | 'timings'>> & { errors?: unknown[] }

/** A probe that can run. `others` are the other endpoints of the run, and its reference. */
export type Probe = ProbeInfo & { run(target: Target, others: Target[]): Promise<Finding> }

/** A finding as a public result, in which each error code is listed once. */
export function toResult(
  { name, group }: ProbeInfo,
  target: Target,
  finding: Finding,
  duration: number,
): ProbeResult {
  const { status, summary, data = {}, metrics = {}, timings = {}, errors = [] } = finding
  const distinct = new Map(errors.map(coded).map((error) => [error.code, target.redact(error)]))
  return {
    probe: name,
    group,
    endpoint: target.id,
    status,
    summary,
    data,
    metrics,
    timings,
    errors: [...distinct.values()],
    duration,
  }
}

/** Anything that a probe threw, as plain data. */
export function coded(error: unknown): ProbeError {
  // Anything else was thrown while reading a result that has the wrong shape.
  const known =
    error instanceof ForkbenchError
      ? error
      : new RpcError('invalid-reply', {
          endpoint: 'The endpoint',
          said: messageOf(error).slice(0, 200),
        })
  const { code, message, advice } = known
  return { code, message, advice, recoverable: known instanceof RpcError && known.recoverable }
}
