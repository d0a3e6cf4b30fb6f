// Version 1 of the baseline, which 0.1 and 0.2 wrote. All that tells those two apart is here.
import { z } from 'zod'
import {
  BASELINE_VERSION,
  commonHeader,
  commonRow,
  type StoredBaseline,
  type StoredRow,
} from './baseline-schema.js'
import { environmentTag } from './environment-tag.js'
import type { GasByPlace } from './explanation.js'
import { FIRST_ANCHOR, NO_LINE, WHOLE_TRANSACTION } from './gas-by-place.js'
import { isForgeId, keyInRun, sortedBy } from './ids.js'

const isTable = (value: unknown, holds: (item: unknown) => boolean) =>
  typeof value === 'object' && value !== null && Object.values(value).every(holds)

// A history reads millions of these figures, and `z.record` would copy each table.
const parts = z.custom<GasByPlace>(
  (places) => isTable(places, (place) => isTable(place, Number.isInteger)),
  'expected gas by place and by line',
)

const row = commonRow.extend({ parts: parts.optional() })

/** The schema of a baseline of version 1. */
export const version1 = commonHeader.extend({
  version: z.literal(1),
  // 0.2 added `marksReverts`, once every row of the environment was its own.
  environments: z.array(environmentTag.extend({ marksReverts: z.boolean().optional() })),
  measurements: z.compile(z.array(row)),
})

type Row = z.output<typeof row> & StoredRow

/** A baseline of version 1 in today's form. Its rows keep their `parts`, in all their detail. */
export function upgradeVersion1(file: z.output<typeof version1>): StoredBaseline {
  const mixed = new Set(file.environments.flatMap((each) => (each.marksReverts ? [] : each.name)))
  const rows: Row[] = file.measurements
  for (const row of rows) {
    if (row.parts && hasFirstAnchors(row.parts)) row.uncheckedLines = true
    if (isForgeId(row.id)) addExecution(row)
    else if (mixed.has(row.environment) && !row.reverts && !('normalized' in row.gas))
      row.firstRelease = true
  }
  return {
    ...file,
    version: BASELINE_VERSION,
    environments: file.environments.map(({ marksReverts, ...tag }) => ({
      ...tag,
      callsOnly: true,
    })),
    measurements: inCallOrder(rows),
    paths: {},
    costs: {},
  }
}

function hasFirstAnchors(parts: GasByPlace): boolean {
  for (const place in parts)
    for (const key in parts[place])
      if (!key.startsWith(NO_LINE)) return key.indexOf(' ') === FIRST_ANCHOR
  return false
}

/** An explanation shows what a call paid up front. A refund at its cap moves with that. */
function addExecution({ kind, gas, parts }: Row): void {
  const whole = parts?.[WHOLE_TRANSACTION]
  if (!whole || kind === 'deploy' || !('used' in gas)) return
  const spent = (kind: string) => BigInt(whole[`${NO_LINE} ${kind}`] ?? 0)
  if (-spent('refund') >= (gas.used - spent('refund')) / 5n) return
  gas.execution = gas.used - spent('base') - spent('calldata')
  if (spent('floor') > 0n) gas.floor = true
}

/** Version 1 sorted rows by id, which puts a function's tenth call before its second. */
function inCallOrder(rows: Row[]): Row[] {
  if (!rows.some(({ id }) => id.endsWith(' #10'))) return rows
  const padded = (number: string) => number.padStart(9, '0')
  return sortedBy(rows, (row) => keyInRun(row).replace(/(?<= #)\d+$/, padded))
}
