import { judgeGasLimit, justUnder } from '../../environments/gas-search.js'
import { failsMore, failuresIn } from '../../environments/simulation.js'
import { ForkbenchError } from '../../errors/error.js'
import { formatNumber } from '../../results/units.js'
import type { BundleRun } from './simulator.js'

/** Real prices can add a transfer of the prefund to a trial run, and more calldata gas. */
const PRICE_ROOM = 25_000n

/** What the EntryPoint wants to have in hand beyond the limits when it starts the calls. */
const INNER_GAS = 11_000n

/** A limit that sets the figure is a multiple of this, so that a few gas elsewhere do not move it. */
const ROUND = 100_000n

/** The run of an operation's calls that its limits must reproduce. */
type WholeWork = {
  reference: BundleRun
  /** The calls use more gas under every higher limit, so no run is of the whole work. */
  followsLimit?: boolean
  /** A call runs out of gas under the largest limit that a bundle can hold. */
  starved?: boolean
}

/** Holds a `first` run against one with the largest limit for the calls, which is `ceiling`. */
export async function findWholeWork(
  first: BundleRun,
  ceiling: bigint,
  runWith: (callGasLimit: bigint) => Promise<BundleRun>,
): Promise<WholeWork> {
  const limit = first.signed.operation.callGasLimit
  const simulate = async (gas: bigint) => (gas === limit ? first : runWith(gas))
  const { outcome, full } = await judgeGasLimit({ simulate, limit, ceiling })
  if (outcome === 'enough' || !full.phases.execution) return { reference: first }
  if (outcome !== 'follows-limit') return { reference: full, starved: outcome === 'starved' }
  const lower = failsMore(first, full) ? await runWith((justUnder(ceiling) / ROUND) * ROUND) : first
  return { reference: failsMore(lower, full) ? full : lower, followsLimit: true }
}

/** The largest `callGasLimit` in a bundle of `gasCap` gas that keeps `reserved` for afterwards. */
export function largestCallGasLimit(
  { draft, phases }: BundleRun,
  gasCap: bigint,
  reserved: bigint,
): bigint {
  const given = BigInt(phases.innerHandleOp?.gas ?? 0)
  const spentBefore = draft.gas - (given * 64n) / 63n
  // The calls are two levels down, and each level keeps a 64th back.
  return ((gasCap - spentBefore - PRICE_ROOM) * 63n * 63n) / (64n * 64n) - reserved - INNER_GAS
}

/** The error for calls that no bundle has the gas for. None if they revert with a reason. */
export function starvedError({ phases, signed }: BundleRun): ForkbenchError | undefined {
  const { execution } = phases
  const most = `${formatNumber(signed.operation.callGasLimit)} gas, the most that a bundle can give`
  if (!execution?.error)
    return new ForkbenchError(
      'CALL_STARVED',
      `The user operation succeeds, but an inner call runs out of ${most}, so its gas would not be that of the whole work.`,
      'Give the request a `callGasLimit` of your own to run it under that limit.',
    )
  if (execution.calls.flatMap(failuresIn).some(({ output }) => output !== '0x')) return undefined
  return new ForkbenchError(
    'OVER_GAS_CAP',
    `The user operation's calls run out of ${most}.`,
    'Split the work over several operations.',
  )
}

/** The caveat's text for calls whose gas is set by their limit. */
export const FOLLOWS_LIMIT =
  'The user operation uses more gas under every higher limit, so its figure is that of the limit it was sent with. Set `callGasLimit` in the request to choose it.'
