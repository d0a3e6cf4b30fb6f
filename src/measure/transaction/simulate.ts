import type { Hex } from 'viem'
import { meterCall } from '../../environments/meter.js'
import type { Call, ChainNode, Draft } from '../../environments/node.js'
import type { Loan, PricedCall } from '../../environments/priced-call.js'
import { quantity } from '../../environments/request.js'
import { TRANSACTION_GAS_CAP } from '../../environments/submit.js'
import { CALL_TRACER, type CallTrace, callsIn } from '../../environments/trace.js'
import { OUT_OF_GAS } from '../reverts.js'
import { intrinsicGasOf, paysFloor } from './gas.js'

/** A run of a transaction that changes nothing. */
export type Simulation = {
  /** Compare it only with that of the same simulator: some count refunds, and some do not. */
  gas: bigint
  failed: boolean
  /** The gas of its code, where `gas` is only the calldata floor. */
  work?: bigint
  /** Its calls; on Anvil only. */
  trace?: CallTrace
  /** The gas of its code before refunds; on a live network only. */
  gross?: bigint
}

/** Runs one transaction under a gas limit, or with all that the node gives a call. */
export type Simulate = (limit?: bigint) => Promise<Simulation>

type RunOnNode = (call: Call, loan?: Loan) => Promise<Simulation>

/** The gas limit of Anvil's blocks. */
const BLOCK_GAS_LIMIT = 30_000_000n
/** The gas of one address in an access list. */
const ADDRESS_GAS = 2400n

/** The most gas that forkbench gives a transaction to see its work done in full. */
export function gasCeiling(node: ChainNode): bigint {
  return node.rules?.gasCap ?? (node.trace ? BLOCK_GAS_LIMIT : TRANSACTION_GAS_CAP)
}

/** Whether two runs did the same work. */
export function isSame(a: Simulation, b: Simulation): boolean {
  return a.gas === b.gas && a.work === b.work && a.failed === b.failed
}

/** A call that runs out of the same gas in both runs was given that much by the contract. */
export function hasStarvedCall(limited: Simulation, full: Simulation): boolean {
  const outOfGas = ({ trace }: Simulation): CallTrace[] =>
    (trace?.calls ?? []).flatMap(callsIn).filter(({ error = '' }) => OUT_OF_GAS.test(error))
  const fixed = new Set(outOfGas(full).map(({ gasUsed }) => gasUsed))
  return !limited.failed && outOfGas(limited).some(({ gasUsed }) => !fixed.has(gasUsed))
}

/** The ways to simulate a transaction on this node, best first. Each runs a limit only once. */
export function simulatorsFor(
  node: ChainNode,
  draft: Draft,
  priced: PricedCall,
  block: 'latest' | 'pending' = 'pending',
): [Simulate, ...Simulate[]] {
  const simulator = (run: RunOnNode) => once(seeingUnderFloor(node, draft, priced, run))
  const { trace } = node
  if (trace) return [simulator(byTrace(trace, block))]
  // The meter takes the place of the sender's code, which a delegation or a call to itself needs.
  const needsOwnCode =
    draft.authorizationList || draft.to?.toLowerCase() === draft.sender.address.toLowerCase()
  const inBlock = simulator(bySimulateV1(node, priced))
  return needsOwnCode ? [inBlock] : [once(byMeter(node, draft, priced)), inBlock]
}

function once(simulate: Simulate): Simulate {
  const runs = new Map<bigint | undefined, Promise<Simulation>>()
  return (limit) => {
    const run = runs.get(limit) ?? simulate(limit)
    // A run that was started on a guess may never be awaited.
    run.catch(() => {})
    runs.set(limit, run)
    return run
  }
}

/**
 * Runs that pay the calldata floor all use the same gas, so each is repeated with its sender in the
 * access list many times over. That lifts it off the floor, refund and all, and changes no work.
 */
function seeingUnderFloor(
  node: ChainNode,
  draft: Draft,
  priced: PricedCall,
  run: RunOnNode,
): Simulate {
  return async (limit) => {
    const plain = await priced.run(limit, run)
    if (!paysFloor({ transaction: draft, used: plain.gas, hasFloor: node.rules?.calldataFloor }))
      return plain
    const intrinsic = intrinsicGasOf(draft)
    const count = ((plain.gas * 5n) / 4n - intrinsic) / ADDRESS_GAS + 1n
    const padding = Array(Number(count)).fill({ address: draft.sender.address, storageKeys: [] })
    const accessList = [...(draft.accessList ?? []), ...padding]
    const lifted = await priced.run(limit && limit + count * ADDRESS_GAS, (call, loan) =>
      run({ ...call, accessList } as Call, loan),
    )
    return { ...plain, work: lifted.gas - intrinsic - count * ADDRESS_GAS }
  }
}

function byTrace(traceCall: NonNullable<ChainNode['trace']>, block: 'latest' | 'pending') {
  return async (call: Call, stateOverrides?: Loan) => {
    const trace = await traceCall<CallTrace>(call, block, { ...CALL_TRACER, stateOverrides })
    return { gas: BigInt(trace.gasUsed), failed: trace.error !== undefined, trace }
  }
}

function byMeter(node: ChainNode, draft: Draft, priced: PricedCall): Simulate {
  const intrinsic = intrinsicGasOf(draft)
  return async (limit) => {
    const { gross, failed } = await priced.runWithAllGas((call, loan) =>
      meterCall(node.request, call, limit && limit - intrinsic, loan?.[call.from]),
    )
    return { gas: intrinsic + gross, failed, gross }
  }
}

function bySimulateV1(node: ChainNode, { baseFee }: PricedCall): RunOnNode {
  type Result = { gasUsed: Hex; status: Hex }
  return async (call, stateOverrides) => {
    // Left to itself, the block would have a base fee of 0.
    const blockOverrides = { baseFeePerGas: quantity(isPriced(call) ? baseFee : 0n) }
    const [{ calls }] = await node.request<[{ calls: [Result] }]>('eth_simulateV1', [
      { blockStateCalls: [{ calls: [call], blockOverrides, stateOverrides }] },
      'latest',
    ])
    return { gas: BigInt(calls[0].gasUsed), failed: calls[0].status !== '0x1' }
  }
}

function isPriced(call: Call): boolean {
  return 'gasPrice' in call || 'maxFeePerGas' in call
}
