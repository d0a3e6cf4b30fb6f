import type { ChainNode, Draft } from '../../environments/node.js'
import { bytesOf } from '../../environments/request.js'
import { gasLimitFor, TRANSACTION_GAS_CAP } from '../../environments/submit.js'
import { ForkbenchError } from '../../errors/error.js'
import { calldataFloor } from '../../evm/intrinsic.js'
import type { Caveat } from '../../results/values.js'
import { digits } from './chain-limits.js'
import type { Estimated } from './estimate.js'
import type { PreparedRequest } from './prepare.js'
import { gasCeiling, hasStarvedCall, isSame, type Simulate, type Simulation } from './simulate.js'

/** The gas limit to send a transaction with. */
export type GasLimit = {
  limit: bigint
  /** At the node's estimate, the transaction would not have done all of its work. */
  estimateStarves?: boolean
  /** The user's own limit cuts the work short. */
  limitStarves?: boolean
  /** Its run under this limit, where that differs from the run with all the gas there is. */
  run?: Simulation
  /** It uses more gas under every higher limit. */
  followsLimit?: boolean
  /** The node could not show whether the limit is enough. */
  unchecked?: boolean
}

/** The limit that most transactions get: the user's own, or a fifth over the estimate. */
export function defaultGasLimit(draft: Draft, { estimate, simulation }: Estimated): bigint {
  if (draft.gas !== undefined) return draft.gas
  if (estimate !== undefined) return gasLimitFor(estimate)
  // No node estimates a revert, so its limit comes from the gas that it uses up to there.
  const used = max(simulation?.full.gas ?? TRANSACTION_GAS_CAP, calldataFloor(bytesOf(draft.data)))
  return gasLimitFor(min(used, TRANSACTION_GAS_CAP))
}

/**
 * A limit under which the transaction does all of its work. An estimate is only the least gas at
 * which it does not revert, so a call inside try/catch, or work behind a `gasleft()` check, can be cut
 * short without a sign. The work is whole where it takes the same gas as with all the gas there is.
 */
export async function chooseGasLimit(
  node: ChainNode,
  prepared: PreparedRequest,
  estimated: Estimated,
): Promise<GasLimit> {
  const { draft } = prepared
  const { estimate, simulation, code } = estimated
  const limit = defaultGasLimit(draft, estimated)
  const runsCode = !draft.to || code !== '0x' || draft.authorizationList !== undefined
  if (!runsCode) return { limit }
  if (!simulation) return { limit, unchecked: draft.gas === undefined && estimate !== undefined }

  const { simulate } = simulation
  const ceiling = gasCeiling(node)
  const nearCeiling = ceiling - ceiling / 64n
  // A revert that takes nearly all the gas gets the ceiling itself, which would compare with itself.
  const least = estimate ?? draft.gas ?? min(limit, nearCeiling)
  if (isSame(await simulate(least), simulation.full))
    return { limit, followsLimit: draft.gas === undefined && simulation.full.gas >= ceiling }

  // A live chain may have moved between the two runs.
  const full = node.trace ? simulation.full : await simulate(ceiling - 1n)
  if (isSame(await simulate(least), full)) return { limit }
  const run = await simulate(limit)
  const isOwn = draft.gas !== undefined
  if (!isSame(await simulate(nearCeiling), full)) {
    const starves = hasStarvedCall(run, full)
    if (isOwn) return { limit, run, limitStarves: starves }
    if (starves) throw starved(prepared, ceiling)
    return { limit, run, followsLimit: true }
  }
  if (isOwn && !isSame(run, full)) return { limit, run, limitStarves: !run.failed }
  return {
    limit: await raiseLimit(limit, ceiling, full, simulate),
    estimateStarves: estimate !== undefined,
  }
}

async function raiseLimit(limit: bigint, ceiling: bigint, full: Simulation, simulate: Simulate) {
  if (isSame(await simulate(limit), full)) return limit
  for (let gas = (max(limit, full.gas) * 5n) / 4n; gas < ceiling; gas *= 2n)
    if (isSame(await simulate(gas), full)) return min(gasLimitFor(gas), ceiling)
  return ceiling
}

/**
 * Whether a receipt shows that work was cut short after all, as when the chain moved after the
 * estimate: the transaction used more than was estimated, and nearly all that it had.
 */
export function wasStarved(
  draft: Draft,
  estimated: Estimated,
  chosen: GasLimit,
  used: bigint,
): boolean {
  const { estimate, simulation } = estimated
  if (draft.gas !== undefined || estimate === undefined || chosen.followsLimit) return false
  return used > max(estimate, simulation?.full.gas ?? 0n) && 10n * used >= 9n * chosen.limit
}

/** The error for a transaction that succeeds only because an inner call's failure is swallowed. */
export function starved({ action }: PreparedRequest, limit: bigint): ForkbenchError {
  return new ForkbenchError(
    'CALL_STARVED',
    `${action} succeeds, but ${digits(limit)} gas is not enough for its inner calls to finish, so its gas would not be that of the whole work.`,
    'Give the request a `gas` limit of your own to run it under that limit.',
  )
}

/** What a reader of the figures should know about the limit. */
export function gasLimitCaveats(
  { action }: PreparedRequest,
  chosen: Omit<GasLimit, 'limit'>,
): Caveat[] {
  const caveats = [
    chosen.limitStarves && {
      code: 'LIMIT_STARVES',
      message: `${action} was starved by the request's own \`gas\`: an inner call ran out of gas or work was skipped, so this figure is of starved work. Raise \`gas\`, or leave it out.`,
    },
    chosen.estimateStarves && {
      code: 'ESTIMATE_STARVES',
      message: `${action} would be starved at the node's gas estimate: it succeeds there, but an inner call runs out of gas or work is skipped. A wallet that trusts the estimate would send it so.`,
    },
    chosen.followsLimit && {
      code: 'GAS_FOLLOWS_LIMIT',
      message: `${action} uses more gas under every higher limit, so its figure is that of the limit it was sent with. Set \`gas\` in the request to choose it.`,
    },
    chosen.unchecked && {
      code: 'STARVATION_UNCHECKED',
      message:
        'The endpoint could not simulate a transaction, so nothing shows that its gas limit left room for all of its work. Use an endpoint that applies state overrides, or set `gas` in the request.',
    },
  ]
  return caveats.filter((caveat) => typeof caveat === 'object')
}

const min = (a: bigint, b: bigint) => (a < b ? a : b)
const max = (a: bigint, b: bigint) => (a > b ? a : b)
