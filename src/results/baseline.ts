import { z } from 'zod'
import {
  type Contracts,
  contracts,
  contractsOf,
  isForgeTest,
  restoreCallee,
  storeCallee,
  storedCallee,
} from './baseline-callees.js'
import { environmentTag } from './environment-tag.js'
import { gasByPlace } from './explanation.js'
import { byCodeUnit, nameOf } from './ids.js'
import { toJson } from './json.js'
import { checkEntries, parseAs, refuseNewerVersion } from './parse.js'
import type { Entry, PartialTag, ResultSet } from './result-set.js'
import { compiler } from './run.js'
import { amount, count, signedAmount } from './values.js'

const BASELINE_VERSION = 1

const storedEntry = z.object({
  environment: z.string(),
  id: z.string(),
  kind: z.string(),
  gas: z.union(
    [
      z.object({ used: amount, normalized: amount.optional(), work: signedAmount.optional() }),
      z.object({ execution: signedAmount }),
    ],
    'expected "used", a whole number as a decimal string',
  ),
  size: z.object({ raw: count, zeroBytes: count, compressed: count }).optional(),
  reverts: z.boolean().optional(),
  variant: z.string().optional(),
  callee: storedCallee.optional(),
  parts: gasByPlace.optional(),
})

const baseline = z.object({
  version: z.literal(BASELINE_VERSION),
  baseline: z.literal(true),
  compiler: compiler.optional(),
  tools: z.record(z.string(), z.string()).optional(),
  // `marksReverts` says that an entry with no `reverts` succeeded. Early baselines lack both.
  environments: z.array(environmentTag.extend({ marksReverts: z.boolean().optional() })),
  contracts: contracts.default({}),
  measurements: z.array(storedEntry),
})

/** Whether JSON is meant as a baseline, valid or not. */
export function isBaseline(json: unknown): boolean {
  return typeof json === 'object' && json !== null && 'baseline' in json
}

/** Checks the JSON of a baseline, and restores what its entries leave out. `name` is for errors. */
export function parseBaseline(json: unknown, name: string): ResultSet {
  refuseNewerVersion(json, BASELINE_VERSION, name)
  const file = parseAs(baseline, json, { name, what: 'baseline' })
  const results = {
    compiler: file.compiler,
    tools: file.tools,
    environments: file.environments.map(({ marksReverts, ...tag }) => ({
      ...tag,
      revertsUnknown: !marksReverts,
    })),
    measurements: file.measurements.map((entry) => restoreEntry(entry, file.contracts)),
  }
  return checkEntries(results, name)
}

/** A line for each measurement, so that a git diff shows one line for each change. */
export function baselineText({ compiler, tools, environments, measurements }: ResultSet): string {
  const lines = (items: string[]) => `${items.map((item) => `\n    ${item}`).join(',')}\n  `
  const list = (items: unknown[]) => `[${lines(items.map((item) => toJson(item)))}]`
  const known = contractsOf(measurements)
  const rows = Object.entries(known).map(([name, row]) => `${toJson(name)}: ${toJson(row)}`)
  const fields = [
    `"version": ${BASELINE_VERSION}`,
    '"baseline": true',
    compiler && `"compiler": ${toJson(sortedKeys(compiler))}`,
    tools && `"tools": ${toJson(tools)}`,
    `"environments": ${list(environments.map(storeTag))}`,
    rows.length > 0 && `"contracts": {${lines(rows)}}`,
    `"measurements": ${list(measurements.map((entry) => storeEntry(entry, known)))}`,
  ]
  return `{\n  ${fields.filter(Boolean).join(',\n  ')}\n}\n`
}

/** Only what is the same in every run. */
function storeTag(tag: PartialTag) {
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
    marksReverts: tag.revertsUnknown ? undefined : true,
  }
}

function storeEntry(entry: Entry, known: Contracts) {
  const { environment, id, kind, gas, size, reverts, variant, parts } = entry
  const callee = storeCallee(entry, known)
  return { environment, id, kind, gas, size, reverts: reverts || undefined, variant, callee, parts }
}

function restoreEntry(stored: z.output<typeof storedEntry>, known: Contracts): Entry {
  const { id, variant } = stored
  const ending = ` [${variant}]`
  const hasVariant = variant !== undefined && id.endsWith(ending)
  return {
    ...stored,
    ...(hasVariant && { label: nameOf({ id: id.slice(0, -ending.length) }).label }),
    ...(isForgeTest(id) && { forgeTest: true }),
    callee: restoreCallee(id, stored.callee, known),
  }
}

/** A part that was read back has its keys in the schema's order, which may not be the run's. */
function sortedKeys<Value extends object>(value: Value): Value {
  const entries = Object.entries(value)
    .sort(([a], [b]) => byCodeUnit(a, b))
    .map(([key, item]) => [key, item?.constructor === Object ? sortedKeys(item) : item])
  return Object.fromEntries(entries)
}
