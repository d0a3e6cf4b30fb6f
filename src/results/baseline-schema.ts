import { z } from 'zod'
import { storedBuild } from './baseline-build.js'
import { contracts, storedCallee } from './baseline-callees.js'
import { storedPaths } from './baseline-paths.js'
import { environmentTag } from './environment-tag.js'
import { compiler } from './run.js'
import { amount, dataSize, signedAmount } from './values.js'

/** The version of the baseline's format that this release writes. */
export const BASELINE_VERSION = 2

const gas = z.union(
  [
    z.object({
      used: amount,
      normalized: amount.optional(),
      work: signedAmount.optional(),
      execution: signedAmount.optional(),
      floor: z.boolean().optional(),
    }),
    z.object({ execution: signedAmount }),
  ],
  'expected "used", a whole number as a decimal string',
)

/** The fields that a row has in every version. */
export const commonRow = z.object({
  environment: z.string(),
  id: z.string(),
  kind: z.string(),
  gas,
  size: dataSize.optional(),
  reverts: z.boolean().optional(),
  variant: z.string().optional(),
  callee: storedCallee.optional(),
})

/** The fields that a baseline has in every version, besides its environments and rows. */
export const commonHeader = z.object({
  baseline: z.literal(true),
  compiler: compiler.optional(),
  tools: z.record(z.string(), z.string()).optional(),
  contracts: contracts.default({}),
})

const row = commonRow.extend({
  inputHash: z.string().optional(),
  path: z.string().optional(),
  fingerprint: z.string().optional(),
  firstRelease: z.boolean().optional(),
  uncheckedLines: z.boolean().optional(),
})

/** The schema of a baseline. `docs/file-formats.md` describes each field. */
export const storedBaseline = commonHeader.extend({
  version: z.literal(BASELINE_VERSION),
  environments: z.array(
    environmentTag.extend({
      fingerprint: z.string().optional(),
      callsOnly: z.boolean().optional(),
    }),
  ),
  build: storedBuild.optional(),
  measurements: z.compile(z.array(row)),
  ...storedPaths.shape,
})

/** A baseline as its file has it. */
export type StoredBaseline = z.output<typeof storedBaseline>

/** One of its rows. */
export type StoredRow = z.output<typeof row>
