import { coarseParts } from '../results/gas-by-place.js'
import { byCodeUnit, fileOf, sortedBy, splitForgeId } from '../results/ids.js'
import {
  controlledSize,
  didRevert,
  type Entry,
  isAlike,
  isLive,
  NO_RESULTS,
  type PartialTag,
  type ResultSet,
  rowsOf,
} from '../results/result-set.js'
import type { Compiler } from '../results/run.js'
import { isInTests, mayStillExist } from './coverage.js'
import { differencesBetween, forgeOfTests, isSameSetUp } from './differences.js'
import { gatedDeltas, gatedGas } from './gated-figures.js'
import { matchRows } from './match.js'

/** No build has this fingerprint, so the gate never takes such a row for one that the tests moved. */
const UNKNOWN_BUILD = 'unknown'

/**
 * The baseline after a run: what its passing tests measured, and of the earlier baseline whatever
 * the run cannot speak for. Nothing in it varies between two runs of the same code.
 */
export function updatedBaseline(run: ResultSet, earlier: ResultSet = NO_RESULTS): ResultSet {
  const idle = earlier.environments.filter(
    ({ name }) => !run.environments.some((now) => now.name === name),
  )
  const updates = [
    ...run.environments.map((environment) => updatedEnvironment(environment, run, earlier)),
    ...idle.map((environment) => ({ environment, fresh: [], kept: rowsOf(earlier, environment) })),
  ]
    .filter(({ fresh, kept }) => fresh.length + kept.length > 0)
    .sort((a, b) => byCodeUnit(a.environment.name, b.environment.name))
  const differences = differencesBetween(earlier, run)
  const measurements = updates.flatMap(({ environment, fresh, kept }) => {
    // Where the set-up changed, the header is wrong for some rows: see `mergedEnvironment`.
    const mixed = kept.length > 0 && !isSameSetUp(differences, environment)
    const own = mixed && run.partial ? undefined : run.build?.fingerprint
    return inStoredOrder([
      ...fresh.map((row) => measuredOn(own, row)),
      ...kept.map((row) => measuredOn(mixed ? undefined : row.fingerprint, row)),
    ])
  })
  const kept = updates.flatMap((each) => each.kept)
  const old = kept.length > 0 ? earlier : undefined
  const forge = forgeOfTests(run) ?? old?.tools?.forge
  return {
    compiler: mergedCompiler(run, old?.compiler),
    tools: forge === undefined ? undefined : { forge },
    build: mergedBuild(run, earlier, kept),
    environments: updates.map(({ environment }) => environment),
    measurements,
  }
}

function updatedEnvironment(now: PartialTag, run: ResultSet, earlier: ResultSet) {
  const live = isLive(now)
  const inFailedTest = isInTests(run.failed)
  const then = earlier.environments.find(({ name }) => name === now.name)
  const before = rowsOf(earlier, now)
  const { matches, unmatched } = matchRows(
    before,
    rowsOf(run, now).filter((row) => !inFailedTest(row)),
  )
  const fresh = matches
    .filter(({ after }) => gatedGas(after, live) !== undefined)
    .map(({ before, after }) => withEarlierFigures(stableRow(after, live), before))
  // A live endpoint may fail to give a figure today and give it tomorrow.
  const lost = matches.flatMap(({ before, after }) =>
    live && before && gatedGas(after, live) === undefined ? [before] : [],
  )
  const kept = [...unmatched.filter(mayStillExist(run)), ...lost]
  if (then && fresh.length === 0) return { environment: then, fresh, kept }
  if (!then || !isAlike(then, now) || kept.length === 0)
    return { environment: now, fresh, kept: [] }
  return { environment: mergedEnvironment(now, then, run), fresh, kept }
}

/** The part of a measurement that the gate needs. */
function stableRow(measurement: Entry, live: boolean): Entry {
  const { environment, id, kind, variant, gas, forgeTest, inputHash } = measurement
  // A contract that forge did not build is named by its address, which a live run may change.
  const callee = live && !measurement.callee?.source ? undefined : measurement.callee
  const common = { environment, id, kind, variant, callee, reverts: didRevert(measurement) }
  if (live && kind !== 'userOperation')
    return { ...common, gas: { execution: gatedGas(measurement, live) } }
  const whole = { used: gas?.used, normalized: gas?.normalized, work: gas?.work }
  if (live) return { ...common, gas: whole }
  const bytes = controlledSize(measurement)
  return {
    ...common,
    forgeTest,
    inputHash,
    gas: forgeTest
      ? { ...whole, execution: gas?.execution, floor: gas?.floor || undefined }
      : whole,
    size: bytes && { raw: bytes.raw, zeroBytes: bytes.zeroBytes, compressed: bytes.compressed },
    ...coarseParts(measurement),
  }
}

/**
 * Where the gated gas is the same, the line stays as it was: a comment does not move its real
 * figure, and an update that explains nothing does not drop its causes.
 */
function withEarlierFigures(row: Entry, earlier: Entry | undefined): Entry {
  if (!earlier) return row
  const { gas, work } = gatedDeltas(earlier, row, false)
  if (gas !== 0n || work) return row
  const parts = earlier.parts && { ...coarseParts(earlier), uncheckedLines: earlier.uncheckedLines }
  const [now, then] = [row.gas ?? {}, earlier.gas ?? {}]
  if (now.normalized === undefined || now.normalized !== then.normalized || now.used === then.used)
    return row.parts ? row : { ...row, ...parts }
  // New parts add up to the new real figure, so they cannot go with the old one.
  if (row.parts && (!parts || parts.uncheckedLines)) return row
  return { ...row, ...parts, gas: { ...now, ...then } }
}

function measuredOn(fingerprint: string | undefined, row: Entry): Entry {
  return row.forgeTest ? { ...row, fingerprint: fingerprint ?? UNKNOWN_BUILD } : row
}

/** By id, but a forge test's rows stay in the order of its calls, which matching them needs. */
function inStoredOrder(rows: Entry[]): Entry[] {
  return sortedBy(rows, (row) => (row.forgeTest ? splitForgeId(row.id).test : row.id))
}

/** After an update of a part, a verdict must still name what the other rows were measured with. */
function mergedEnvironment(now: PartialTag, then: PartialTag, run: ResultSet): PartialTag {
  const { hardfork, rules, anvilVersion, callsOnly } = then
  return run.partial ? { ...now, hardfork, rules, anvilVersion, callsOnly } : now
}

/** A test file has no hashes while some of its rows are of another text. */
function mergedBuild({ build, partial }: ResultSet, earlier: ResultSet, kept: Entry[]) {
  if (!build) return kept.length > 0 ? earlier.build : undefined
  const older = new Set(partial ? kept.map(({ id }) => fileOf(id)) : [])
  const tests = Object.entries({ ...(partial && earlier.build?.tests), ...build.tests }).filter(
    ([file, { hash }]) => !older.has(file) || hash === earlier.build?.tests?.[file]?.hash,
  )
  return { ...build, tests: tests.length > 0 ? Object.fromEntries(tests) : undefined }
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
