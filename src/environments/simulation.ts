import type { Hex } from 'viem'
import { allCalls, failed, type TracedCall } from '../evm/call-tree.js'
import type { CallRequest } from './node.js'
import { quantity, type Request } from './request.js'

/** A run of a transaction, or of a user operation's calls, that changes nothing. */
export type Simulation = {
  /** Compare it only with that of the same simulator: some count refunds, and some do not. */
  gas: bigint
  failed: boolean
  /** How far `gas` can move between two runs of the same work. */
  tolerance?: bigint
  /** The gas of its code, where `gas` is only the calldata floor. */
  work?: bigint
  /** The gas of its code before refunds, where the simulator shows that. */
  gross?: bigint
  /** Its calls, where the node serves traces. */
  trace?: TracedCall
}

/** How nodes say that the EVM ran out of gas. A contract's own reason has other words around it. */
export const OUT_OF_GAS =
  /^(EVM error:? )?(\w*OOG|out ?of ?gas)(:| \(|$)|^gas required exceeds|^Transaction ran out of gas/i

/** The run that a trace shows. */
export function toSimulation(trace: TracedCall): Simulation {
  return { gas: BigInt(trace.gasUsed), failed: failed(trace), trace }
}

/** Runs calls with `eth_simulateV1` in one block after the latest, each on what those before it left. */
export async function simulateCalls(
  request: Request,
  calls: CallRequest[],
  { stateOverrides, baseFee }: { stateOverrides?: object; baseFee?: bigint },
): Promise<(Simulation & { output: Hex })[]> {
  type Block = { calls: { gasUsed: Hex; status: Hex; returnData: Hex }[] }
  const blockOverrides = baseFee === undefined ? undefined : { baseFeePerGas: quantity(baseFee) }
  const [block] = await request<[Block]>('eth_simulateV1', [
    { blockStateCalls: [{ calls, blockOverrides, stateOverrides }] },
    'latest',
  ])
  return block.calls.map(({ gasUsed, status, returnData }) => ({
    gas: BigInt(gasUsed),
    failed: status !== '0x1',
    output: returnData,
  }))
}

/** A call and those beneath it that failed, whether or not the failure was caught. */
export function failuresIn(call: TracedCall | undefined): TracedCall[] {
  return call ? allCalls(call).filter(failed) : []
}

/** A call and those beneath it that ran out of gas. */
export function outOfGasIn(call: TracedCall | undefined): TracedCall[] {
  return failuresIn(call).filter(({ error = '' }) => OUT_OF_GAS.test(error))
}

/** Whether calls fail in one run that do not in the other. */
export function failsMore(run: Simulation, other: Simulation): boolean {
  return (
    run.failed > other.failed ||
    failuresIn(run.trace).length > failuresIn(other.trace).length ||
    outOfGasIn(run.trace).length > outOfGasIn(other.trace).length
  )
}

/** Whether a run left out work that the other did. */
export function didLessWork(run: Simulation, other: Simulation): boolean {
  return failsMore(run, other) || run.gas + (run.tolerance ?? 0n) < other.gas
}

/** Whether two runs did the same work. */
export function isSameWork(a: Simulation, b: Simulation): boolean {
  return a.work === b.work && !didLessWork(a, b) && !didLessWork(b, a)
}

/**
 * Whether a call ran out of gas because of the run's limit. `other` is a run under another limit:
 * a call that runs out of the same gas in both was given that much by its contract.
 */
export function isStarved(run: Simulation, other: Simulation): boolean {
  const fixed = new Set(outOfGasIn(other.trace).map(({ gasUsed }) => gasUsed))
  return outOfGasIn(run.trace).some(({ gasUsed }) => !fixed.has(gasUsed))
}
