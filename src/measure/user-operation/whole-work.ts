import type { CallTrace } from '../../environments/trace.js'
import { ForkbenchError } from '../../errors/error.js'
import { formatNumber } from '../../results/units.js'
import type { Caveat } from '../../results/values.js'
import { OUT_OF_GAS } from '../reverts.js'
import { failuresIn, gasOf, type Phases } from './phases.js'
import type { Simulation } from './simulator.js'

/** Two runs of the same work sign different hashes, which can move gas by about this much. */
const SAME_WORK = 200n

/** Real prices can add a transfer of the prefund to a trial run, and more calldata gas. */
const PRICE_ROOM = 25_000n

/** What the EntryPoint wants to have in hand beyond the limits when it starts the calls. */
const INNER_GAS = 11_000n

/** A limit that sets the figure is a multiple of this, so that a few gas elsewhere do not move it. */
const ROUND = 100_000n

/** The run of an operation's calls that its limits must reproduce. */
export type WholeWork = {
  reference: Simulation
  /** The calls use more gas under every higher limit, so no run is of the whole work. */
  followsLimit?: boolean
  /** A call runs out of gas under the largest limit that a bundle can hold. */
  starved?: boolean
}

/**
 * Holds a `first` run against one with the `largest` limit for the calls. A `try` or a look at
 * `gasleft()` can leave work out of a run that succeeds, and only more gas shows that.
 */
export async function findWholeWork(
  first: Simulation,
  largest: bigint,
  runWith: (callGasLimit: bigint) => Promise<Simulation>,
): Promise<WholeWork> {
  const full = await runWith(largest)
  if (!full.phases.execution || isSameWork(first, full)) return { reference: first }

  const lower = await runWith(((largest - largest / 64n) / ROUND) * ROUND)
  // Work that only just fits fails a 64th lower, so it is held against a nearer limit.
  const near = failsMore(lower.phases, full.phases) ? await runWith(largest - 2000n) : lower
  if (isSameWork(near, full)) return { reference: full }
  // A call that runs out of the same gas in both runs was given that much by its contract.
  const fixed = new Set(outOfGasIn(near.phases).map(({ gasUsed }) => gasUsed))
  if (outOfGasIn(full.phases).some(({ gasUsed }) => !fixed.has(gasUsed)))
    return { reference: full, starved: true }
  if (failsMore(near.phases, full.phases)) return { reference: full }
  const reference = [first, lower].find(({ phases }) => !failsMore(phases, full.phases)) ?? full
  return { reference, followsLimit: true }
}

/** The largest `callGasLimit` in a bundle of `gasCap` gas that keeps `reserved` for afterwards. */
export function largestCallGasLimit(
  { draft, phases }: Simulation,
  gasCap: bigint,
  reserved: bigint,
): bigint {
  const given = BigInt((phases.innerHandleOp as { gas?: string } | undefined)?.gas ?? 0)
  const spentBefore = draft.gas - (given * 64n) / 63n
  // The calls are two levels down, and each level keeps a 64th back.
  return ((gasCap - spentBefore - PRICE_ROOM) * 63n * 63n) / (64n * 64n) - reserved - INNER_GAS
}

/** Whether the calls left out work that they did in `reference`. */
export function didLessWork(phases: Phases, reference: Phases): boolean {
  return (
    failsMore(phases, reference) || gasOf(phases.execution) + SAME_WORK < gasOf(reference.execution)
  )
}

/** The calls of the execution phase that ran out of gas. */
export function outOfGasIn({ execution }: Phases): CallTrace[] {
  return failuresIn(execution).filter(({ error = '' }) => OUT_OF_GAS.test(error))
}

/** The error for calls that no bundle has the gas for. None if they revert with a reason. */
export function starvedError({ phases, signed }: Simulation): ForkbenchError | undefined {
  const { execution } = phases
  const most = `${formatNumber(signed.operation.callGasLimit)} gas, the most that a bundle can give`
  if (!execution?.error)
    return new ForkbenchError(
      'CALL_STARVED',
      `The user operation succeeds, but an inner call runs out of ${most}, so its gas would not be that of the whole work.`,
      'Give the request a `callGasLimit` of your own to run it under that limit.',
    )
  if (failuresIn(...(execution.calls ?? [])).some(({ output = '0x' }) => output !== '0x'))
    return undefined
  return new ForkbenchError(
    'OVER_GAS_CAP',
    `The user operation's calls run out of ${most}.`,
    'Split the work over several operations.',
  )
}

/** For calls whose gas is set by their limit. */
export const FOLLOWS_LIMIT: Caveat = {
  code: 'GAS_FOLLOWS_LIMIT',
  message:
    'The user operation uses more gas under every higher limit, so its figure is that of the limit it was sent with. Set `callGasLimit` in the request to choose it.',
}

function failsMore(phases: Phases, reference: Phases): boolean {
  return (
    failuresIn(phases.execution).length > failuresIn(reference.execution).length ||
    outOfGasIn(phases).length > outOfGasIn(reference).length
  )
}

function isSameWork({ phases: a }: Simulation, { phases: b }: Simulation): boolean {
  return !didLessWork(a, b) && !didLessWork(b, a)
}
