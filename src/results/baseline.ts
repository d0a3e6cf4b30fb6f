import { z } from 'zod'
import { mayStillExist } from '../compare/coverage.js'
import { environmentTag } from './environment-tag.js'
import { gasByPlace } from './explanation.js'
import { toGasByPlace } from './gas-by-place.js'
import { byCodeUnit } from './ids.js'
import { toJson } from './json.js'
import { checkEntries, parseAs, refuseNewerVersion } from './parse.js'
import {
  controlledSize,
  type Entry,
  isAlike,
  isLive,
  type PartialTag,
  type ResultSet,
} from './result-set.js'
import { type Compiler, compiler } from './run.js'
import { amount, count, signedAmount } from './values.js'

const BASELINE_VERSION = 1

const entry = z.object({
  environment: z.string(),
  id: z.string(),
  kind: z.string(),
  gas: z.union(
    [z.object({ used: amount }), z.object({ execution: signedAmount })],
    'expected "used", a whole number as a decimal string',
  ),
  size: z.object({ raw: count, zeroBytes: count, compressed: count }).optional(),
  parts: gasByPlace.optional(),
})

const baseline = z.object({
  version: z.literal(BASELINE_VERSION),
  baseline: z.literal(true),
  compiler: compiler.optional(),
  environments: z.array(environmentTag),
  measurements: z.array(entry),
})

export function isBaseline(json: unknown): boolean {
  return typeof json === 'object' && json !== null && 'baseline' in json
}

export function parseBaseline(json: unknown, name: string): ResultSet {
  refuseNewerVersion(json, BASELINE_VERSION, name)
  return checkEntries(parseAs(baseline, json, { name, what: 'baseline' }), name)
}

/**
 * The baseline after a run: what it measured, and of the earlier baseline whatever the run cannot
 * speak for. Nothing in it varies between two runs of the same code.
 */
export function updatedBaseline(run: ResultSet, earlier?: ResultSet): ResultSet {
  const live = new Set(run.environments.filter(isLive).map(({ name }) => name))
  const before = new Map(earlier?.measurements.map((each) => [keyOf(each), each]))
  const fresh = run.measurements
    .flatMap((each) => stableEntry(each, live.has(each.environment)))
    .map((each) => withEarlierParts(each, before.get(keyOf(each))))
  const measured = new Set(fresh.map(keyOf))
  const present = new Set(run.measurements.map(keyOf))
  const active = run.environments.filter(({ name }) => fresh.some((e) => e.environment === name))
  const notGone = mayStillExist(run)

  const kept = (earlier?.measurements ?? []).filter((old) => {
    const named = ({ name }: PartialTag) => name === old.environment
    const [then, now] = [earlier?.environments.find(named), active.find(named)]
    if (!run.environments.some(named)) return true
    if (measured.has(keyOf(old)) || (then && now && !isAlike(then, now))) return false
    return present.has(keyOf(old)) || notGone(old)
  })
  const resting = (earlier?.environments ?? []).filter(
    ({ name }) =>
      !active.some((each) => each.name === name) && kept.some((e) => e.environment === name),
  )
  return {
    compiler: mergedCompiler(run.compiler, kept.length > 0 ? earlier?.compiler : undefined),
    environments: [...active, ...resting]
      .map(stablePlace)
      .sort((a, b) => byCodeUnit(a.name, b.name)),
    measurements: [...fresh, ...kept].sort(
      (a, b) => byCodeUnit(a.environment, b.environment) || byCodeUnit(a.id, b.id),
    ),
  }
}

/** A line for each measurement, so that a git diff shows one line for each change. */
export function baselineText({ compiler, environments, measurements }: ResultSet): string {
  const list = (items: unknown[]) =>
    `[${items.map((item) => `\n    ${toJson(item)}`).join(',')}\n  ]`
  const fields = [
    `"version": ${BASELINE_VERSION}`,
    '"baseline": true',
    ...(compiler ? [`"compiler": ${toJson(sortedKeys(compiler))}`] : []),
    `"environments": ${list(environments)}`,
    `"measurements": ${list(measurements)}`,
  ]
  return `{\n  ${fields.join(',\n  ')}\n}\n`
}

/** On a live chain every run deploys to new addresses, which move calldata gas and size. */
function stableEntry(measurement: Entry, live: boolean): Entry[] {
  const { environment, id, kind, gas } = measurement
  if (gas?.used === undefined) return []
  if (live && gas.execution !== undefined && !gas.floor)
    return [{ environment, id, kind, gas: { execution: gas.execution } }]
  if (live) return []
  const bytes = controlledSize(measurement)
  const size = bytes && { raw: bytes.raw, zeroBytes: bytes.zeroBytes, compressed: bytes.compressed }
  return [
    { environment, id, kind, gas: { used: gas.used }, size, parts: toGasByPlace(measurement) },
  ]
}

/** An update that explains nothing keeps the parts of whatever it did not change. */
function withEarlierParts(entry: Entry, earlier: Entry | undefined): Entry {
  return !entry.parts && entry.gas?.used === earlier?.gas?.used
    ? { ...entry, parts: earlier?.parts }
    : entry
}

function stablePlace(place: PartialTag): PartialTag {
  const { name, kind, tier, chainId, hardfork, pinned, block, prices } = place
  return {
    name,
    kind,
    tier,
    chainId,
    hardfork,
    ...(pinned && { pinned, block }),
    ...((pinned || kind === 'local') && prices && { prices: sortedKeys(prices) }),
  }
}

/** A filtered run sees only the compilers of the contracts that it deployed. */
function mergedCompiler(now: Compiler | undefined, then: Compiler | undefined) {
  if (!now) return then
  const versions = now.versions?.length ? now.versions : (then?.versions ?? [])
  const subset = versions.every((version) => then?.versions?.includes(version))
  const all = (subset && then?.versions) || versions
  return { ...now, versions: all.length > 0 ? all.toSorted() : undefined }
}

/** A kept part comes back from the schema with its keys in another order than it went in. */
function sortedKeys<Value extends object>(value: Value): Value {
  const entries = Object.entries(value)
    .sort(([a], [b]) => byCodeUnit(a, b))
    .map(([key, item]) => [key, item?.constructor === Object ? sortedKeys(item) : item])
  return Object.fromEntries(entries)
}

function keyOf({ environment, id }: Entry): string {
  return `${environment}\n${id}`
}
