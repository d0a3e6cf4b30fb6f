import { z } from 'zod'
import { byCodeUnit, createNumbering } from './ids.js'
import { invalidFile, parseAs } from './parse.js'
import type { Entry, ResultSet } from './result-set.js'

type ForgeEntry = Omit<Entry, 'environment'>

/** Each kind of file counts gas in its own way, so each is an environment of its own. */
const FORGE_ENVIRONMENTS = {
  tests: 'forge snapshot',
  groups: 'forge gas snapshots',
  report: 'forge gas report',
}

const TEST_LINE = /^(?<name>[^\s:]\S*:\S.*?)\s*\((?<figures>(?:gas|runs):[^()]*)\)$/

/** `.gas-snapshot`: a unit test's gas, a fuzz test's median, and no gas for an invariant. */
export function parseGasSnapshot(text: string, name: string): ResultSet {
  const entries = text.split('\n').flatMap((raw, index) => {
    const line = raw.trim()
    if (line === '') return []
    const entry = testEntry(line.replace(/\s+/g, ' '))
    if (entry) return [entry]
    throw invalidFile(
      name,
      `is truncated, or is not a run file, a baseline or a .gas-snapshot: line ${index + 1} is "${line.slice(0, 80)}"`,
      'Expected JSON, or lines such as `CounterTest:test_Increment() (gas: 31303)`.',
    )
  })
  return resultSetOf(FORGE_ENVIRONMENTS.tests, entries)
}

function testEntry(line: string): ForgeEntry | undefined {
  const { name: id, figures = '' } = TEST_LINE.exec(line)?.groups ?? {}
  if (!id) return undefined
  const unit = /^gas: ?(\d+)$/.exec(figures)?.[1]
  if (unit) return { id, kind: 'test', gas: { used: BigInt(unit) } }
  // The mean is marked with a Greek letter, which a Windows console may have mangled.
  const median = /^runs: ?\d+, ?[^:,]+: ?\d+, ?~: ?(\d+)(, ?[a-z ]+: ?\d+)*$/.exec(figures)?.[1]
  if (median) return { id, kind: 'fuzz', gas: { used: BigInt(median) } }
  if (!/^runs: ?\d+, ?calls: ?\d+, ?reverts: ?\d+(, ?[a-z ]+: ?\d+)*$/.test(figures))
    return undefined
  return { id, kind: 'invariant', missing: { 'gas.used': 'forge records none for an invariant' } }
}

const gas = z
  .union([z.int().nonnegative(), z.string().regex(/^\d{1,78}$/)], 'expected a whole number')
  .transform(BigInt)

/** `snapshots/<group>.json` files. A file on its own has no group, so its name does not matter. */
export function parseSnapshotGroups(
  files: { json: unknown; name: string; group?: string }[],
): ResultSet {
  const entries = files.flatMap(({ json, name, group }) => {
    const values = parseAs(z.record(z.string(), gas), json, {
      name,
      what: 'run file, baseline or forge snapshot',
    })
    return Object.entries(values).map(([key, used]) => ({
      id: group === undefined ? key : `${group} > ${key}`,
      kind: 'snapshot',
      gas: { used },
    }))
  })
  return resultSetOf(FORGE_ENVIRONMENTS.groups, entries)
}

const gasReport = z.array(
  z.object({
    contract: z.string(),
    deployment: z.object({ gas }).optional(),
    functions: z.record(z.string(), z.object({ median: gas })),
  }),
)

/** `forge test --gas-report --json`: each deployment, and each function's median. */
export function parseGasReport(json: unknown, name: string): ResultSet {
  const contracts = parseAs(gasReport, json, { name, what: 'forge gas report' })
  const entries = contracts.flatMap(({ contract, deployment, functions }): ForgeEntry[] => [
    // forge writes zero for a deployment that it did not see.
    ...(deployment?.gas
      ? [{ id: `${contract} > deployment`, kind: 'deploy', gas: { used: deployment.gas } }]
      : []),
    ...Object.entries(functions).map(([signature, { median }]) => ({
      id: `${contract} > ${signature}`,
      kind: 'function',
      gas: { used: median },
    })),
  ])
  return resultSetOf(FORGE_ENVIRONMENTS.report, entries)
}

/** Test contracts in different files may share a name. forge keeps their order, so they get numbers. */
function resultSetOf(environment: string, entries: ForgeEntry[]): ResultSet {
  const numbered = createNumbering((count) => `(${count})`)
  const measurements = entries.map((entry) => ({ ...entry, environment, id: numbered(entry.id) }))
  return { environments: [{ name: environment }], measurements }
}

/** Gas used in the shape of forge's `snapshots/<group>.json`: a group for each bench file. */
export function toSnapshotGroups(entries: Entry[]): Map<string, Record<string, string>> {
  const rows = entries
    .filter(({ gas }) => gas?.used !== undefined)
    .toSorted((a, b) => byCodeUnit(a.id, b.id))
    .map(({ id, gas }) => {
      const [file = '', ...rest] = id.split(' > ')
      return { file, key: rest.join(' > ') || id, used: `${gas?.used}` }
    })
  const groups = new Map<string, Record<string, string>>()
  const taken = new Set<string>()
  for (const [file, members] of Map.groupBy(rows, (row) => row.file)) {
    const stem = file
      .replace(/^bench\//, '')
      .replace(/(\.bench(mark)?)?\.[cm]?[jt]sx?$/, '')
      .replace(/[^\p{L}\p{N}_-]+/gu, '-')
    let group = stem
    for (let count = 2; taken.has(group.toLowerCase()); count++) group = `${stem}-${count}`
    taken.add(group.toLowerCase())
    groups.set(group, Object.fromEntries(members.map(({ key, used }) => [key, used])))
  }
  return groups
}
