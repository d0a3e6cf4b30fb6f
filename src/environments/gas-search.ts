// A node's estimate is only the least gas at which a transaction does not revert. A call inside
// try/catch, or work behind a `gasleft()` check, can be cut short there without a sign. The work is
// whole where it is the same as with all the gas there is.

import { TRANSACTION_GAS_CAP } from '../evm/limits.js'
import { max, min } from '../fees/arithmetic.js'
import { failsMore, isSameWork, isStarved, type Simulation } from './simulation.js'

/** Work that can be run under any gas limit up to `ceiling`, and the `limit` that is proposed for it. */
export type GasSearch<Run extends Simulation> = {
  simulate(limit: bigint): Promise<Run>
  limit: bigint
  ceiling: bigint
}

/**
 * Why no limit gives the whole work: it takes more gas under every higher limit, or a call runs out
 * of gas even under the ceiling.
 */
export type NoLimit = 'follows-limit' | 'starved'

/** The runs under the proposed limit and under the ceiling. */
type Runs<Run> = { run: Run; full: Run }

/** Says whether the proposed limit leaves room for the whole work, and if not, whether any does. */
export async function judgeGasLimit<Run extends Simulation>({
  simulate,
  limit,
  ceiling,
}: GasSearch<Run>): Promise<Runs<Run> & { outcome: 'enough' | 'too-low' | NoLimit }> {
  const full = await simulate(ceiling)
  const run = limit === ceiling ? full : await simulate(limit)
  const isWhole = isSameWork(run, full)
  if (isWhole && limit < ceiling) return { outcome: 'enough', run, full }

  const lower = await simulate(justUnder(ceiling))
  // Work that only just fits fails a 64th lower, so it is held against a nearer limit.
  const near = failsMore(lower, full) ? await simulate(ceiling - 2000n) : lower
  if (!isSameWork(near, full)) {
    if (isStarved(full, near)) return { outcome: 'starved', run, full }
    if (!failsMore(near, full)) return { outcome: 'follows-limit', run, full }
  }
  return { outcome: isWhole ? 'enough' : 'too-low', run, full }
}

/** Finds a limit that starves nothing: the proposed one, or else a `raised` one with room to spare. */
export async function searchGasLimit<Run extends Simulation>(
  search: GasSearch<Run>,
): Promise<Runs<Run> & { outcome: 'enough' | 'raised' | NoLimit; limit: bigint }> {
  const { simulate, limit, ceiling } = search
  const { outcome, run, full } = await judgeGasLimit(search)
  if (outcome !== 'too-low') return { outcome, limit, run, full }
  let gas = (max(limit, full.gas) * 5n) / 4n
  while (gas < ceiling && !isSameWork(await simulate(gas), full)) gas *= 2n
  return { outcome: 'raised', limit: min(gasLimitFor(gas), ceiling), run, full }
}

/** A fifth over the estimate, on every environment: a live chain can move before inclusion. */
export function gasLimitFor(estimate: bigint): bigint {
  return min((estimate * 6n) / 5n, max(estimate, TRANSACTION_GAS_CAP))
}

/** A limit less the 64th that the EVM keeps back from every call. */
export function justUnder(limit: bigint): bigint {
  return limit - limit / 64n
}
