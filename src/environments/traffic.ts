import type { EnvironmentTag } from '../results/environment-tag.js'
import type { Attempt } from '../rpc/pool/options.js'

/** Counts of the attempts made on remote endpoints. */
export type Traffic = NonNullable<EnvironmentTag['traffic']>

/** Counts that start at zero. */
export function noTraffic(): Traffic {
  return { requests: 0, throttled: 0, retried: 0 }
}

/** Adds one of a pool's attempts to the counts. */
export function countAttempt(traffic: Traffic, { kind, number }: Attempt): void {
  traffic.requests++
  if (kind === 'rate-limit') traffic.throttled++
  if (number > 1) traffic.retried++
}
