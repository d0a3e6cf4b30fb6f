import { ForkbenchError, messageOf } from '../errors/error.js'
import { RpcError } from '../rpc/errors.js'
import type { Finding, ProbeError, ProbeInfo, ProbeResult } from './probe.js'
import type { Target } from './target.js'

export function failedFinding(error: unknown, { signal }: Target): Finding {
  if (signal.aborted) return { status: 'skipped', summary: 'interrupted' }
  return { status: 'fail', summary: coded(error).code, errors: [error] }
}

/** Each error code is listed once. */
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

function coded(error: unknown): ProbeError {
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
