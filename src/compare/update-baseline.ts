import { toGasByPlace } from '../results/gas-by-place.js'
import { byCodeUnit } from '../results/ids.js'
import {
  controlledSize,
  type Entry,
  isAlike,
  isLive,
  type PartialTag,
  type ResultSet,
} from '../results/result-set.js'
import type { Compiler } from '../results/run.js'
import { didRevert } from './change.js'
import { isInTests, mayStillExist } from './coverage.js'
import { forgeOfTests } from './differences.js'
import { gatedGas } from './gated-figures.js'

/** The place of the parts that belong to no call, such as calldata. */
const WHOLE_TRANSACTION = ''

/**
 * The baseline after a run: what its passing tests measured, and of the earlier baseline whatever
 * the run cannot speak for. Nothing in it varies between two runs of the same code.
 */
export function updatedBaseline(run: ResultSet, earlier?: ResultSet): ResultSet {
  const live = new Set(run.environments.filter(isLive).map(({ name }) => name))
  const before = new Map(earlier?.measurements.map((each) => [keyOf(each), each]))
  const inFailedTest = isInTests(run.failed)
  const measured = run.measurements.filter((each) => !inFailedTest(each))
  const fresh = measured
    .flatMap((each) => stableEntry(each, live.has(each.environment)))
    .map((each) => withEarlierFigures(each, before.get(keyOf(each))))
  const active = run.environments.filter(({ name }) => fresh.some((e) => e.environment === name))
  const [stored, present] = [new Set(fresh.map(keyOf)), new Set(measured.map(keyOf))]
  const notGone = mayStillExist(run)

  const kept = (earlier?.measurements ?? []).filter((old) => {
    const named = ({ name }: PartialTag) => name === old.environment
    const [then, now] = [earlier?.environments.find(named), active.find(named)]
    if (!run.environments.some(named)) return true
    if (stored.has(keyOf(old)) || (then && now && !isAlike(then, now))) return false
    // A live endpoint may fail to give a figure today and give it tomorrow.
    return present.has(keyOf(old)) ? live.has(old.environment) : notGone(old)
  })
  const keptTags = (earlier?.environments ?? []).filter(({ name }) =>
    kept.some(({ environment }) => environment === name),
  )
  const tags = [
    ...active.map((now) =>
      mergedTag(
        now,
        keptTags.find(({ name }) => name === now.name),
        run,
      ),
    ),
    ...keptTags.filter(({ name }) => !active.some((now) => now.name === name)),
  ]
  const old = kept.length > 0 ? earlier : undefined
  const forge = forgeOfTests(run) ?? old?.tools?.forge
  return {
    compiler: mergedCompiler(run, old?.compiler),
    tools: forge === undefined ? undefined : { forge },
    environments: tags.sort((a, b) => byCodeUnit(a.name, b.name)),
    measurements: [...fresh, ...kept].sort(
      (a, b) => byCodeUnit(a.environment, b.environment) || byCodeUnit(a.id, b.id),
    ),
  }
}

/** The part of a measurement that the gate needs, or nothing when it has no figure to gate. */
function stableEntry(measurement: Entry, live: boolean): Entry[] {
  const { environment, id, kind, variant, gas } = measurement
  const gated = gatedGas(measurement, live)
  if (gated === undefined) return []
  // A contract that forge did not build is named by its address, which a live run may change.
  const callee = live && !measurement.callee?.source ? undefined : measurement.callee
  const common = { environment, id, kind, variant, callee, reverts: didRevert(measurement) }
  if (live && kind !== 'userOperation') return [{ ...common, gas: { execution: gated } }]
  const bytes = live ? undefined : controlledSize(measurement)
  return [
    {
      ...common,
      gas: { used: gas?.used, normalized: gas?.normalized, work: gas?.work },
      size: bytes && { raw: bytes.raw, zeroBytes: bytes.zeroBytes, compressed: bytes.compressed },
      parts: live ? undefined : toGasByPlace(measurement),
    },
  ]
}

/**
 * Where the gated gas is the same, the line stays as it was: a comment does not move its real
 * figure, and an update that explains nothing does not drop its parts.
 */
function withEarlierFigures(entry: Entry, earlier: Entry | undefined): Entry {
  const [now, then] = [entry.gas ?? {}, earlier?.gas ?? {}]
  if (!earlier || now.work !== then.work) return entry
  if (now.used === then.used) return { ...entry, parts: entry.parts ?? earlier.parts }
  if (now.normalized === undefined || now.normalized !== then.normalized) return entry
  // New parts add up to the new real figure, so they cannot go with the old one.
  if (entry.parts && !earlier.parts) return entry
  const whole = earlier.parts?.[WHOLE_TRANSACTION]
  const parts =
    entry.parts && whole ? { ...entry.parts, [WHOLE_TRANSACTION]: whole } : earlier.parts
  return { ...entry, gas: then, parts }
}

/** After an update of a part, a verdict must still name what the other entries were measured with. */
function mergedTag(now: PartialTag, then: PartialTag | undefined, run: ResultSet): PartialTag {
  if (!then) return now
  const { hardfork, rules, anvilVersion, revertsUnknown } = then
  return { ...now, revertsUnknown, ...(run.partial && { hardfork, rules, anvilVersion }) }
}

/** A filtered run sees only the compilers of the contracts that it deployed. */
function mergedCompiler({ compiler: now, partial }: ResultSet, then: Compiler | undefined) {
  if (!now) return then
  const versions = now.versions ?? []
  const subset = versions.every((version) => then?.versions?.includes(version))
  const all = (subset && then?.versions) || versions
  const merged = { ...now, versions: all.length > 0 ? all.toSorted() : undefined }
  return partial ? { ...merged, ...then } : merged
}

function keyOf({ environment, id }: Entry): string {
  return `${environment}\n${id}`
}
