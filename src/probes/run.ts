import { setMaxListeners } from 'node:events'
import { messageOf } from '../errors/error.js'
import { checkOptions } from '../errors/options.js'
import { type EndpointOptions, freeId } from '../rpc/endpoint.js'
import { hostOf } from '../rpc/hosts.js'
import { assertMayLoad } from '../rpc/load-permission.js'
import { selectProbes } from './catalogue.js'
import { compareData, type Disagreement, type Ranking, rank } from './comparison.js'
import type { ProbeInfo } from './info.js'
import { type ProbeOptions, type ProbeSettings, probeOptions } from './options.js'
import { coded, type Finding, type Probe, toResult } from './probe.js'
import { latency, sampleLatencies } from './research/latency.js'
import type { ProbeResult } from './result.js'
import { createTarget, type Target } from './target.js'

/** One endpoint of a run of probes. */
export type ProbedEndpoint = {
  /** Its name in the results. */
  id: string
  /** Its URL's host, with the port. */
  host: string
  /** Whether it is a known public endpoint, on which requests are spaced 100 ms apart. */
  publicEndpoint: boolean
  /** How many requests it refused because of its rate limit. */
  throttled: number
}

/** What `runProbes` found. It holds no secret, so it can be saved. */
export type ProbeRun = {
  /** The version of this format. */
  version: 1
  /** When the run began, in ISO 8601. */
  startedAt: string
  /** The `region` option. */
  region: string | undefined
  /** Whether `signal` ended the run early. */
  interrupted: boolean
  /** Whether no health probe failed. */
  healthy: boolean
  /** The endpoints, in the order given. */
  endpoints: ProbedEndpoint[]
  /** The results by endpoint, and for each endpoint in the order of `listProbes`. */
  results: ProbeResult[]
  /** The endpoints by speed. It needs `latency` and at least two endpoints that answered. */
  ranking?: Ranking
  /** The chain ids that the endpoints reported. It needs at least two endpoints. */
  chains?: number[]
  /** Where endpoints of one chain differ about one block. It needs at least two endpoints. */
  disagreements?: Disagreement[]
}

/**
 * Probes endpoints. It rejects only for bad options or a load that is not allowed, before it
 * connects anywhere; whatever else fails is a result.
 *
 * @example
 * const { results, ranking } = await runProbes({ urls: [first, second], probes: ['health', 'latency'] })
 */
export async function runProbes(options: ProbeOptions): Promise<ProbeRun> {
  const settings = checkOptions(probeOptions, options, 'the probes')
  const probes = selectProbes(settings.probes)
  // A load that was asked for by name is an error; one that came with its group is skipped.
  for (const probe of probes.filter(({ name }) => settings.probes.includes(name)))
    for (const { url } of settings.urls) assertAllowed(probe, url, settings)

  const startedAt = new Date().toISOString()
  const signal = AbortSignal.any(settings.signal ? [settings.signal] : [])
  setMaxListeners(0, signal)
  const all = named([...settings.urls, ...(settings.reference ? [settings.reference] : [])])
  const open = (endpoints: typeof all) =>
    endpoints.map((endpoint) => createTarget(endpoint, settings, signal))
  const targets = open(all.slice(0, settings.urls.length))
  const log = createLog(settings, probes.length * targets.length)
  // Probes look at other endpoints over separate connections, which no other probe closes.
  const peers = open(all)
  try {
    if (probes.includes(latency)) await probeLatency(targets, log)
    // The runners share one iterator, so each takes the next endpoint that is left.
    const waiting = targets.values()
    const runner = async () => {
      for (const target of waiting) await probeOne(target, probes, peers, log)
    }
    await Promise.all(Array.from({ length: settings.concurrency }, runner))
    const compared = targets.length > 1 && (await compareData(targets).catch(() => undefined))
    const results = targets.flatMap(({ id }) =>
      probes.flatMap(({ name }) =>
        log.results.filter((each) => each.endpoint === id && each.probe === name),
      ),
    )
    return {
      version: 1,
      startedAt,
      region: settings.region,
      interrupted: signal.aborted,
      healthy: !results.some(({ group, status }) => group === 'health' && status === 'fail'),
      endpoints: targets.map(({ id, url, isPublic, throttled }) => ({
        id,
        host: hostOf(url),
        publicEndpoint: isPublic,
        throttled: throttled(),
      })),
      results,
      ranking: rank(results),
      ...compared,
    }
  } finally {
    for (const target of [...targets, ...peers]) target.disconnect()
  }
}

/**
 * Runs one probe on one endpoint.
 *
 * @example
 * const { status, summary } = await runProbe('archive', url)
 */
export async function runProbe(
  name: string,
  url: string | EndpointOptions,
  options: Omit<ProbeOptions, 'urls' | 'probes'> = {},
): Promise<ProbeResult> {
  return (await runProbes({ ...options, urls: [url], probes: [name] })).results[0] as ProbeResult
}

function assertAllowed(
  { name, load }: ProbeInfo,
  url: string,
  { authorized }: ProbeSettings,
): void {
  if (load)
    assertMayLoad({
      url,
      authorized,
      sustained: load === 'sustained',
      what: name,
      option: '--authorized (`authorized: true` in code)',
    })
}

function named(endpoints: EndpointOptions[]) {
  const taken = new Set<string>()
  return endpoints.map((endpoint) => {
    const id = freeId(endpoint.id ?? hostOf(endpoint.url), taken)
    taken.add(id)
    return { ...endpoint, id }
  })
}

type Log = ReturnType<typeof createLog>

function createLog({ onProgress, onComplete, onError }: ProbeSettings, total: number) {
  const results: ProbeResult[] = []
  let begun = 0
  return {
    results,
    /** Gives the function that takes the probe's finding. */
    begin(probe: ProbeInfo, target: Target): (finding: Finding) => void {
      const where = { probe: probe.name, endpoint: target.id }
      const start = performance.now()
      if (!target.signal.aborted) onProgress?.({ ...where, begun: ++begun, total })
      return (finding) => {
        const result = toResult(probe, target, finding, performance.now() - start)
        results.push(result)
        for (const error of result.errors) onError?.({ ...where, ...error })
        onComplete?.(result)
      }
    },
  }
}

/** Latency runs first and alone, so that no other probe's traffic affects its timings. */
async function probeLatency(targets: Target[], log: Log): Promise<void> {
  const ends = targets.map((target) => log.begin(latency, target))
  const findings = await sampleLatencies(targets, (targets[0] as Target).settings.samples)
  for (const [index, finding] of findings.entries()) ends[index]?.(finding)
}

async function probeOne(
  target: Target,
  probes: (Probe | ProbeInfo)[],
  peers: Target[],
  log: Log,
): Promise<void> {
  const others = peers.filter(({ id }) => id !== target.id)
  for (const probe of probes) {
    if (!('run' in probe)) continue
    // A probe that counts connections must not find those of an earlier probe still open.
    if (probe.load) target.disconnect()
    log.begin(probe, target)(await findingOf(probe, target, others))
  }
}

async function findingOf(probe: Probe, target: Target, others: Target[]): Promise<Finding> {
  try {
    assertAllowed(probe, target.url, target.settings)
  } catch (refusal) {
    return { status: 'skipped', summary: messageOf(refusal) }
  }
  try {
    target.signal.throwIfAborted()
    return await probe.run(target, others)
  } catch (error) {
    if (target.signal.aborted) return { status: 'skipped', summary: 'interrupted' }
    return { status: 'fail', summary: coded(error).code, errors: [error] }
  }
}
