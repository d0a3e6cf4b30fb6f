import { storeBuild } from './baseline-build.js'
import { contractsOf, storeCallee } from './baseline-callees.js'
import { storePaths } from './baseline-paths.js'
import { BASELINE_VERSION } from './baseline-schema.js'
import { sortedBy } from './ids.js'
import { toJson, unlessEmpty } from './json.js'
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
    environment: entry.environment,
    id: entry.id,
    kind: entry.kind,
    gas: entry.gas,
    size: entry.size,
    reverts: entry.reverts || undefined,
    variant: entry.variant,
    callee: storeCallee(entry, contracts),
    inputHash: entry.inputHash,
    firstRelease: entry.firstRelease,
    uncheckedLines: entry.uncheckedLines,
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

/** After a partial update, only the rows that differ from most carry a fingerprint of their own. */
function usualFingerprint(rows: Entry[]): string | undefined {
  const all = rows.flatMap(({ fingerprint }) => fingerprint ?? [])
  return [...Map.groupBy(all, String).values()].sort((a, b) => b.length - a.length)[0]?.[0]
}

function unless(value: string | undefined, implied: string | undefined): string | undefined {
  return value === implied ? undefined : value
}

/** A part that was read back has its keys in the schema's order, which may not be the run's. */
function sortedKeys(value: object): object {
  const entries = sortedBy(Object.entries(value), ([key]) => key)
  return Object.fromEntries(
    entries.map(([key, item]) => [key, item?.constructor === Object ? sortedKeys(item) : item]),
  )
}
