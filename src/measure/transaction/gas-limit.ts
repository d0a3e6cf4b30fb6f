import type { Hex } from 'viem'
import { gasLimitFor, justUnder, searchGasLimit } from '../../environments/gas-search.js'
import type { ChainNode, Draft } from '../../environments/node.js'
import { bytesOf } from '../../environments/request.js'
import { isSameWork, isStarved, type Simulation } from '../../environments/simulation.js'
import { ForkbenchError } from '../../errors/error.js'
import { calldataFloor } from '../../evm/intrinsic.js'
import { TRANSACTION_GAS_CAP } from '../../evm/limits.js'
import { lengthOf, OP } from '../../evm/opcodes.js'
import { max, min } from '../../fees/arithmetic.js'
import { caveatsOf } from '../../results/caveats.js'
import { formatNumber } from '../../results/units.js'
import type { Caveat } from '../../results/values.js'
import type { Estimated } from './estimate.js'
import type { PreparedRequest } from './prepare.js'
import { gasCeiling } from './simulate.js'

const CALLS: number[] = [OP.CALL, OP.CALLCODE, OP.DELEGATECALL, OP.STATICCALL]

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
function defaultGasLimit(draft: Draft, { estimate, simulation }: Estimated): bigint {
  if (draft.gas !== undefined) return draft.gas
  if (estimate !== undefined) return gasLimitFor(estimate)
  // No node estimates a revert, so its limit comes from the gas that it uses up to there.
  const used = max(simulation?.full.gas ?? TRANSACTION_GAS_CAP, calldataFloor(bytesOf(draft.data)))
  return gasLimitFor(min(used, TRANSACTION_GAS_CAP))
}

/** A limit under which the transaction does all of its work. */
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

  const { simulate, full } = simulation
  if (estimate !== undefined && ignoresLimit(full, draft.to ? code : draft.data)) return { limit }

  const isOwn = draft.gas !== undefined
  const most = gasCeiling(node)
  // A revert that takes nearly all the gas gets the ceiling itself, which would compare with itself.
  const least = await simulate(estimate ?? draft.gas ?? min(limit, justUnder(most)))
  if (isSameWork(least, full)) return { limit, followsLimit: !isOwn && full.gas >= most }

  // A live chain may have moved between the two runs, so there the full one is made anew.
  const ceiling = node.kind === 'live' ? most - 1n : most
  if (isSameWork(least, await simulate(ceiling))) return { limit }
  const found = await searchGasLimit({ simulate, limit, ceiling })
  const { outcome, run } = found
  if (outcome === 'follows-limit' || outcome === 'starved') {
    const starves = !run.failed && isStarved(run, limit < ceiling ? found.full : least)
    if (isOwn) return { limit, run, limitStarves: starves }
    if (starves) throw starved(prepared, most)
    return { limit, run, followsLimit: true }
  }
  if (isOwn && outcome === 'raised') return { limit, run, limitStarves: !run.failed }
  return { limit: found.limit, estimateStarves: estimate !== undefined }
}

/**
 * Whether a run is the same under every limit at which it succeeds. Only the GAS opcode and an inner
 * call's running out can tell code how much gas it has.
 */
function ignoresLimit({ trace }: Simulation, code: Hex | undefined): boolean {
  if (!trace || trace.calls.length > 0) return false
  const bytes = bytesOf(code)
  // Just before a call, GAS is only that call's argument, and this run made none.
  for (let at = 0; at < bytes.length; at += lengthOf(bytes[at] as number))
    if (bytes[at] === OP.GAS && !CALLS.includes(bytes[at + 1] as number)) return false
  return true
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
    `${action} succeeds, but ${formatNumber(limit)} gas is not enough for its inner calls to finish, so its gas would not be that of the whole work.`,
    'Give the request a `gas` limit of your own to run it under that limit.',
  )
}

/** What a reader of the figures should know about the limit. */
export function gasLimitCaveats(
  { action }: PreparedRequest,
  chosen: Omit<GasLimit, 'limit'>,
): Caveat[] {
  return caveatsOf({
    LIMIT_STARVES:
      chosen.limitStarves &&
      `${action} was starved by the request's own \`gas\`: an inner call ran out of gas or work was skipped, so this figure is of starved work. Raise \`gas\`, or leave it out.`,
    ESTIMATE_STARVES:
      chosen.estimateStarves &&
      `${action} would be starved at the node's gas estimate: it succeeds there, but an inner call runs out of gas or work is skipped. A wallet that trusts the estimate would send it so.`,
    GAS_FOLLOWS_LIMIT:
      chosen.followsLimit &&
      `${action} uses more gas under every higher limit, so its figure is that of the limit it was sent with. Set \`gas\` in the request to choose it.`,
    STARVATION_UNCHECKED:
      chosen.unchecked &&
      'The endpoint could not simulate a transaction, so nothing shows that its gas limit left room for all of its work. Use an endpoint that applies state overrides, or set `gas` in the request.',
  })
}
