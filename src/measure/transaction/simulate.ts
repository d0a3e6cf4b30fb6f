import type { Hex } from 'viem'
import { meterCall } from '../../environments/meter.js'
import type { ChainNode, Draft } from '../../environments/node.js'
import { quantity } from '../../environments/request.js'
import { TRANSACTION_GAS_CAP, toCall } from '../../environments/submit.js'
import { CALL_TRACER, type CallTrace } from '../../environments/trace.js'
import { intrinsicGasOf } from './gas.js'

/** A run of a transaction that changes nothing. */
export type Simulation = {
  /** Compare it only with that of the same simulator: some count refunds, and some do not. */
  gas: bigint
  failed: boolean
  /** Its calls; on Anvil only. */
  trace?: CallTrace
  /** The gas of its code before refunds; on a live network only. */
  gross?: bigint
}

/** Runs one transaction under a gas limit. */
export type Simulate = (limit: bigint) => Promise<Simulation>

/** The gas limit of Anvil's blocks. */
const BLOCK_GAS_LIMIT = 30_000_000n

/** The most gas that forkbench gives a transaction to see its work done in full. */
export function gasCeiling(node: ChainNode): bigint {
  return node.rules?.gasCap ?? (node.trace ? BLOCK_GAS_LIMIT : TRANSACTION_GAS_CAP)
}

/** The ways to simulate a transaction on this node, best first. Each runs a limit only once. */
export function simulatorsFor(node: ChainNode, draft: Draft): Simulate[] {
  const { trace } = node
  if (trace) return [once((limit) => byTrace(trace, draft, limit))]
  // The meter takes the place of the sender's code, which a delegation or a call to itself needs.
  const needsOwnCode =
    draft.authorizationList || draft.to?.toLowerCase() === draft.sender.address.toLowerCase()
  const ways = needsOwnCode ? [bySimulateV1] : [byMeter, bySimulateV1]
  return ways.map((way) => once((limit) => way(node, draft, limit)))
}

function once(simulate: Simulate): Simulate {
  const runs = new Map<bigint, Promise<Simulation>>()
  return (limit) => {
    const run = runs.get(limit) ?? simulate(limit)
    // A run that was started on a guess may never be awaited.
    run.catch(() => {})
    runs.set(limit, run)
    return run
  }
}

async function byTrace(traceCall: NonNullable<ChainNode['trace']>, draft: Draft, limit: bigint) {
  const call = { ...toCall(draft), gas: quantity(limit) }
  const trace = await traceCall<CallTrace>(call, 'pending', CALL_TRACER)
  return { gas: BigInt(trace.gasUsed), failed: trace.error !== undefined, trace }
}

async function byMeter(node: ChainNode, draft: Draft, limit: bigint): Promise<Simulation> {
  const intrinsic = intrinsicGasOf(draft)
  const { gross, failed } = await meterCall(node.request, toCall(draft), limit - intrinsic)
  return { gas: intrinsic + gross, failed, gross }
}

async function bySimulateV1(node: ChainNode, draft: Draft, limit: bigint): Promise<Simulation> {
  type Result = { gasUsed: Hex; status: Hex }
  const blockStateCalls = [{ calls: [{ ...toCall(draft), gas: quantity(limit) }] }]
  const [{ calls }] = await node.request<[{ calls: [Result] }]>('eth_simulateV1', [
    { blockStateCalls },
    'latest',
  ])
  return { gas: BigInt(calls[0].gasUsed), failed: calls[0].status !== '0x1' }
}
