import { existsSync } from 'node:fs'
import { resolve } from 'node:path'
import { z } from 'zod'
import { ForkbenchError } from '../errors/error.js'
import type { Prices } from '../fees/parameters.js'
import { readText } from '../files/read.js'
import { toJson } from '../results/json.js'
import { parseAs, parseJson, refuseNewerVersion } from '../results/parse.js'
import { amount, count } from '../results/values.js'
import { chainById } from './chains.js'
import { readFeeParameters, readUpgrade } from './fee-parameters.js'
import { readHeader } from './head.js'
import { quantity, type Request } from './request.js'

/** A chain's prices at one block, which the local chain charges. */
export type PriceSnapshot = { chain: string; block: number; date: string; prices: Prices }

/** Where `forkbench prices` writes, and where the local chain looks, in the Foundry root. */
export const PRICES_FILE = 'forkbench.prices.json'

const FILE_VERSION = 1

const BUILT_IN: PriceSnapshot = {
  chain: 'base',
  block: 45_802_269,
  date: '2026-05-10',
  prices: {
    formula: 'fjord',
    gasPrice: 5_000_000n,
    l1BaseFee: 306_635_773n,
    l1BlobBaseFee: 15_943_539n,
    baseFeeScalar: 2269n,
    blobBaseFeeScalar: 1_055_762n,
  },
}

/** L1Block packs these side by side, so one that is too large would spill into the next. */
const below = (bits: bigint) =>
  amount.refine((value) => value < 2n ** bits, `expected less than 2^${bits}`)

const file = z.object({
  version: z.literal(FILE_VERSION),
  chain: z.string(),
  block: count,
  date: z.iso.date(),
  l2BaseFee: below(64n),
  l1BaseFee: below(64n),
  l1BlobBaseFee: below(64n),
  baseFeeScalar: below(32n),
  blobBaseFeeScalar: below(32n),
  operator: z
    .object({ formula: z.enum(['isthmus', 'jovian']), scalar: below(32n), constant: below(64n) })
    .optional(),
})

/** The prices in the file that the user named, else in the usual file, else the built-in ones. */
export function loadPriceSnapshot(root: string, named: string | undefined): PriceSnapshot {
  const name = named ?? PRICES_FILE
  const path = resolve(root, name)
  if (named === undefined && !existsSync(path)) return BUILT_IN
  const json = parseJson(readText(path), name)
  refuseNewerVersion(json, FILE_VERSION, name)
  const parsed = parseAs(file, json, { name, what: 'prices file' })
  const { version: _, chain, block, date, l2BaseFee, ...parameters } = parsed
  return { chain, block, date, prices: { formula: 'fjord', gasPrice: l2BaseFee, ...parameters } }
}

/** The text of a prices file. */
export function formatPriceSnapshot({ prices, ...origin }: PriceSnapshot): string {
  const { formula: _, gasPrice, ...parameters } = prices
  const content = { version: FILE_VERSION, ...origin, l2BaseFee: gasPrice, ...parameters }
  return `${toJson(content, 2)}\n`
}

/** Reads an OP Stack chain's prices, all at one block. */
export async function fetchPriceSnapshot(request: Request, block: number): Promise<PriceSnapshot> {
  const at = quantity(block)
  const id = Number(await request('eth_chainId'))
  const chain = chainById(id)?.name ?? `chain ${id}`
  const header = await readHeader(request, block, '`--block`', chain)
  const upgrade = await readUpgrade(request, at)
  const parameters = upgrade && (await readFeeParameters(request, at, upgrade))
  if (parameters?.formula !== 'fjord')
    throw new ForkbenchError(
      'PRICES_UNUSABLE',
      parameters
        ? `At block ${block}, ${chain} charged the L1 fee by ${parameters.formula}'s formula, and the local chain uses fjord's.`
        : `The endpoint is on ${chain}, which has no GasPriceOracle and so no L1 fee.`,
      'Name an endpoint of Base or another OP Stack chain, at a block since July 2024.',
    )
  const date = new Date(1000 * Number(header.timestamp)).toISOString().slice(0, 10)
  return {
    chain,
    block,
    date,
    prices: { ...parameters, gasPrice: BigInt(header.baseFeePerGas ?? 0) },
  }
}
