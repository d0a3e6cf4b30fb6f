import type { EnvironmentTag } from '../results/environment-tag.js'
import type { Attempt } from '../rpc/pool/options.js'

export type Traffic = NonNullable<EnvironmentTag['traffic']>

export function noTraffic(): Traffic {
  return { requests: 0, throttled: 0, retried: 0 }
}

export function countAttempt(traffic: Traffic, { kind, number }: Attempt): void {
  traffic.requests++
  if (kind === 'rate-limit') traffic.throttled++
  if (number > 1) traffic.retried++
}
