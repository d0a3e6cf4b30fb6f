import { ForkbenchError } from '../errors/error.js'
import { archive } from './health/archive.js'
import { blockSync } from './health/block-sync.js'
import { gasPrice } from './health/gas-price.js'
import { chainId, clientVersion, netVersion } from './health/identity.js'
import { opStack } from './health/op-stack.js'
import type { ProbeInfo } from './info.js'
import type { Probe } from './probe.js'
import { batchLimit } from './research/batch-limit.js'
import { latency } from './research/latency.js'
import { multicallStress } from './research/multicall-stress.js'
import { providerFingerprint } from './research/provider-fingerprint.js'
import { rateLimit } from './research/rate-limit.js'
import { responseSizeLimit } from './research/response-size-limit.js'
import { throughput } from './research/throughput.js'
import { wsConcurrency, wsStability, wsSubscription } from './research/websocket.js'

/** In the order that they run: loads last, so that no other probe meets their throttling. */
const PROBES: (Probe | ProbeInfo)[] = [
  ...[chainId, netVersion, blockSync, gasPrice, archive, clientVersion, opStack],
  ...[latency, providerFingerprint, batchLimit, responseSizeLimit, wsStability, wsSubscription],
  ...[multicallStress, wsConcurrency, rateLimit, throughput],
]

/** Lists every probe, in the order of a run's results. */
export function listProbes(): ProbeInfo[] {
  return PROBES.map(({ name, group, description, load }) => ({ name, group, description, load }))
}

/** The probes that these names, groups or `all` stand for. */
export function selectProbes(names: readonly string[]): (Probe | ProbeInfo)[] {
  const matches = (name: string, probe: ProbeInfo) =>
    ['all', probe.group, probe.name].includes(name)
  const unknown = names.find((name) => !PROBES.some((probe) => matches(name, probe)))
  if (unknown === undefined)
    return PROBES.filter((probe) => names.some((name) => matches(name, probe)))
  throw new ForkbenchError(
    'PROBE_UNKNOWN',
    // Only the first word is shown, because a misplaced URL would hold its key.
    `There is no probe called "${unknown.replace(/\W.*/s, '…')}".`,
    `Choose from health, research, all, ${PROBES.map(({ name }) => name).join(', ')}.`,
  )
}
