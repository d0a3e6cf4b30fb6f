import type { Address } from 'viem'
import { fundedOverride } from '../../environments/funded-calls.js'
import { meterCall } from '../../environments/meter.js'
import type { CallRequest, ChainNode } from '../../environments/node.js'
import { bytesOf, quantity } from '../../environments/request.js'
import { simulateCalls } from '../../environments/simulation.js'
import { traceCall } from '../../environments/trace.js'
import { allCalls } from '../../evm/call-tree.js'
import { calldataFloor } from '../../evm/intrinsic.js'
import { max } from '../../fees/arithmetic.js'
import { RpcError } from '../../rpc/errors.js'
import { afterRefundCap, intrinsicGasOf, paysFloor } from '../transaction/gas.js'
import type { EncodedCall } from './operation.js'
import { gasOf } from './phases.js'
import type { SentOperation } from './sent.js'

/** One of an operation's calls as a transaction of its own. */
export type PlainCall = {
  /** As a receipt would give it. */
  gasUsed: bigint
  /** The gas that its code needs at the least. */
  work: bigint
}

/** Simulates the calls, each as a transaction of a plain account at the smart account's address. */
export async function simulatePlainCalls(
  node: ChainNode,
  from: Address,
  encoded: EncodedCall[],
): Promise<PlainCall[]> {
  const calls = encoded.map(({ to, data, value }) => ({
    from,
    to,
    data,
    value: value ? quantity(value) : undefined,
  }))
  return (await gasOfEach(node, from, calls)).map((used, index) => {
    const transaction = calls[index] as CallRequest
    const work = paysFloor({ transaction, used }) ? 0n : used - intrinsicGasOf(transaction)
    return { gasUsed: used, work }
  })
}

/** Why the gas of the plain calls says nothing about the operation's, if they did different work. */
export function whyNotComparable(
  calls: EncodedCall[],
  plainGas: bigint,
  { limitSetsWork, phases, bundle }: SentOperation,
): string | undefined {
  if (limitSetsWork) return "the operation's gas limit decided how much work its calls did"
  // Several calls can cost less in one bundle, but one call cannot.
  const didMore = calls.length === 1 && plainGas > BigInt(bundle.receipt.gasUsed)
  const made = phases?.execution ? allCalls(phases.execution) : []
  const least = calls.reduce((sum, call) => {
    const index = made.findIndex(
      ({ to, input }) =>
        to === call.to.toLowerCase() && input === (call.data ?? '0x').toLowerCase(),
    )
    const gross = index < 0 ? 0n : gasOf(...made.splice(index, 1))
    return sum + afterRefundCap(intrinsicGasOf(call) + gross)
  }, 0n)
  return didMore || plainGas < least ? 'the calls do other work from a plain account' : undefined
}

async function gasOfEach(node: ChainNode, from: Address, calls: CallRequest[]): Promise<bigint[]> {
  const [first] = calls
  if (!first || calls.length > 1) return simulateInOrder(node, from, calls)
  if (node.kind === 'anvil') return [BigInt((await traceCall(node, first, 'latest')).gasUsed)]
  return simulateInOrder(node, from, calls).catch(async (error) => {
    if (!(error instanceof RpcError)) throw error
    // The meter cannot see refunds, so it is the second choice.
    const { gas } = await meterCall(node.request, first)
    return [max(intrinsicGasOf(first) + gas, calldataFloor(bytesOf(first.data)))]
  })
}

async function simulateInOrder(
  node: ChainNode,
  from: Address,
  calls: CallRequest[],
): Promise<bigint[]> {
  const runs = await simulateCalls(node.request, calls, { stateOverrides: fundedOverride(from) })
  if (runs.some(({ failed }) => failed)) throw new Error('the calls fail from a plain account')
  return runs.map(({ gas }) => gas)
}
