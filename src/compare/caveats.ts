import { caveatsOf } from '../results/caveats.js'
import type { Distribution } from '../results/distribution.js'
import { nameOf } from '../results/ids.js'
import type { Entry, PartialTag, ResultSet } from '../results/result-set.js'
import type { Caveat } from '../results/values.js'
import { counted, someOf } from '../results/words.js'
import { fullNameOf } from './functions.js'

const ENOUGH_SAMPLES = 10
const WIDEST_SPREAD = 5

/** A timing, and what a caveat calls it. */
export type NamedTiming = { name: string; timing: Distribution }

/**
 * What to know before trusting these timings. Each caveat comes once, however many it covers.
 *
 * @example
 * timingCaveats([{ name: 'mainnet.base.org', timing }])
 */
export function timingCaveats(timings: readonly NamedTiming[]): Caveat[] {
  const check = (applies: (timing: Distribution) => unknown, problem: string) => {
    const names = timings.filter(({ timing }) => applies(timing)).map(({ name }) => name)
    const subject = `${counted(names.length, 'timing')} (${someOf([...new Set(names)])})`
    return names.length > 0 && `${problem} in ${subject}.`
  }
  return caveatsOf({
    FEW_SAMPLES: check(
      ({ count }) => count < ENOUGH_SAMPLES,
      `Too few samples to trust: fewer than ${ENOUGH_SAMPLES}`,
    ),
    WIDE_SPREAD: check(
      ({ min, max }) => max > WIDEST_SPREAD * min,
      'Noisy: the max is over five times the min',
    ),
    SAMPLES_EXCLUDED: check(
      ({ excluded }) => excluded,
      'Throttled or retried samples were left out',
    ),
  })
}

/** What to know about an endpoint, or an environment's endpoints, before trusting its timings. */
export function endpointCaveats(endpoint: {
  name: string
  publicEndpoint?: boolean
  /** How many requests were throttled. */
  throttled?: number
}): Caveat[] {
  const { name, publicEndpoint, throttled } = endpoint
  return caveatsOf({
    THROTTLED: throttled && `${name}: throttling was seen on ${counted(throttled, 'request')}.`,
    PUBLIC_ENDPOINT:
      publicEndpoint &&
      `${name}: a public endpoint is shared and rate-limited, so its timings say little about a paid one.`,
  })
}

/** Everything that was noticed during a run, or follows from its figures. */
export function runCaveats(run: ResultSet): Caveat[] {
  const { failures, unfinished, partial, git, environments, measurements } = run
  return [
    ...caveatsOf({
      FAILED_RUN:
        failures && `The run had ${counted(failures, 'failure')}, so measurements may be missing.`,
      UNFINISHED_RUN: unfinished && `The run did not finish: ${unfinished}.`,
      PARTIAL_RUN:
        partial &&
        !failures &&
        !unfinished &&
        'The run was filtered, sharded or cut short, so measurements may be missing.',
    }),
    ...environments.flatMap(environmentCaveats),
    ...measurementCaveats(measurements),
    ...timingCaveats(measurements.flatMap(timingsOf)),
    ...caveatsOf({
      DIRTY_TREE:
        git?.dirty &&
        'The working tree was dirty: its commit alone does not reproduce these figures.',
    }),
  ]
}

function environmentCaveats(environment: PartialTag): Caveat[] {
  const { name, publicEndpoint, traffic, caveats = [] } = environment
  const prices = snapshotOf(environment)
  return [
    ...caveats.map(({ code, message }) => ({ code, message: `${name}: ${message}` })),
    ...endpointCaveats({ name, publicEndpoint, throttled: traffic?.throttled }),
    ...caveatsOf({ DATED_PRICES: prices && `${name}: fees use ${prices}, not today's prices.` }),
  ]
}

function snapshotOf({ kind, priceSnapshot }: PartialTag): string | false {
  if (!priceSnapshot) return kind === 'local' && 'a dated snapshot'
  const { chain, block, date, overridden } = priceSnapshot
  const changes = overridden.length > 0 ? `, with ${overridden.join(', ')} overridden` : ''
  return `a snapshot of ${chain} dated ${date} (block ${block})${changes}`
}

/** One caveat for each message that rows share. Other rows carry their own, with one for each code. */
function measurementCaveats(entries: Entry[]): Caveat[] {
  const all = entries.flatMap((entry) => entry.caveats?.map((caveat) => ({ entry, caveat })) ?? [])
  const byMessage = Map.groupBy(all, ({ caveat }) => caveat.message)
  const groups = Map.groupBy(all, ({ entry, caveat: { code, message } }) =>
    [entry.environment, code, byMessage.get(message)?.length === 1 ? '' : message].join('\n'),
  )
  return [...groups.values()].map((group) => {
    const { entry, caveat } = group[0] as (typeof all)[number]
    const others = group.length > 1 ? ` (and ${group.length - 1} more)` : ''
    const name = entry.forgeTest && entry.callee ? fullNameOf(entry.callee) : nameOf(entry).label
    const subject = `${entry.environment}, ${name}${others}`
    return { code: caveat.code, message: `${subject}: ${caveat.message}` }
  })
}

function timingsOf(entry: Entry): NamedTiming[] {
  return [entry.latency, entry.lifecycle?.inclusion, entry.throughput?.inclusion]
    .filter((timing) => timing !== undefined)
    .map((timing) => ({ name: nameOf(entry).label, timing }))
}
