import { storeBuild } from './baseline-build.js'
import { type Contracts, contractsOf, storeCallee } from './baseline-callees.js'
import { storePaths } from './baseline-paths.js'
import { BASELINE_VERSION } from './baseline-schema.js'
import { byCodeUnit } from './ids.js'
import { toJson } from './json.js'
import { type Entry, type PartialTag, type ResultSet, rowsOf } from './result-set.js'

/** A line for each measurement, contract, function and cost, so that a diff has one for each change. */
export function baselineText(baseline: ResultSet): string {
  const { compiler, tools, build, measurements } = baseline
  const contracts = contractsOf(measurements)
  const { pathOf, paths, costs } = storePaths(measurements)
  const fingerprints = new Map(
    baseline.environments.map((each) => [each.name, usualFingerprint(rowsOf(baseline, each))]),
  )
  const environments = baseline.environments.map((each) => ({
    ...storeEnvironment(each),
    fingerprint: unless(fingerprints.get(each.name), build?.fingerprint),
  }))
  const rows = measurements.map((entry) => ({
    ...storeRow(entry, contracts),
    path: pathOf.get(entry),
    fingerprint: unless(entry.fingerprint, fingerprints.get(entry.environment)),
  }))
  const fields: [name: string, value: unknown, levels: number][] = [
    ['version', BASELINE_VERSION, 0],
    ['baseline', true, 0],
    ['compiler', compiler && sortedKeys(compiler), 0],
    ['tools', tools, 0],
    ['environments', environments, 1],
    ['contracts', unlessEmpty(contracts), 1],
    ['measurements', rows, 1],
    ['build', build && sortedKeys(storeBuild(build)), 2],
    ['costs', unlessEmpty(costs), 2],
    ['paths', unlessEmpty(paths), 1],
  ]
  const lines = fields
    .filter(([, value]) => value !== undefined)
    .map(([name, value, levels]) => `  "${name}": ${spread(value, levels, '  ')}`)
  return `{\n${lines.join(',\n')}\n}\n`
}

/** JSON with a line for each member, down to `levels` deep. */
function spread(value: unknown, levels: number, indent: string): string {
  if (levels === 0 || typeof value !== 'object' || value === null) return toJson(value)
  const inner = `${indent}  `
  const isList = Array.isArray(value)
  const lines = Object.entries(value)
    .filter(([, item]) => item !== undefined)
    .map(
      ([key, item]) =>
        `\n${inner}${isList ? '' : `${toJson(key)}: `}${spread(item, levels - 1, inner)}`,
    )
  return isList ? `[${lines.join(',')}\n${indent}]` : `{${lines.join(',')}\n${indent}}`
}

/** Only what is the same in every run. */
function storeEnvironment(tag: PartialTag) {
  const { name, kind, tier, chainId, hardfork, rules, anvilVersion, pinned, block, prices } = tag
  return {
    name,
    kind,
    tier,
    chainId,
    hardfork,
    rules,
    anvilVersion,
    ...(pinned && { pinned, block }),
    ...((pinned || kind === 'local') && prices && { prices: sortedKeys(prices) }),
    callsOnly: tag.callsOnly,
  }
}

function storeRow(entry: Entry, contracts: Contracts) {
  const { environment, id, kind, gas, size, variant, inputHash, firstRelease, uncheckedLines } =
    entry
  const [reverts, callee] = [entry.reverts || undefined, storeCallee(entry, contracts)]
  return {
    environment,
    id,
    kind,
    gas,
    size,
    reverts,
    variant,
    callee,
    inputHash,
    firstRelease,
    uncheckedLines,
  }
}

/** After a partial update, only the rows that differ from most carry a fingerprint of their own. */
function usualFingerprint(rows: Entry[]): string | undefined {
  const all = rows.flatMap(({ fingerprint }) => fingerprint ?? [])
  return [...Map.groupBy(all, String).values()].sort((a, b) => b.length - a.length)[0]?.[0]
}

function unless(value: string | undefined, implied: string | undefined): string | undefined {
  return value === implied ? undefined : value
}

function unlessEmpty(table: object): object | undefined {
  return Object.keys(table).length > 0 ? table : undefined
}

/** A part that was read back has its keys in the schema's order, which may not be the run's. */
function sortedKeys<Value extends object>(value: Value): Value {
  const entries = Object.entries(value)
    .sort(([a], [b]) => byCodeUnit(a, b))
    .map(([key, item]) => [key, item?.constructor === Object ? sortedKeys(item) : item])
  return Object.fromEntries(entries)
}
