import type { Abi } from 'viem'
import { isBase } from '../environments/chains.js'
import { judgeGasLimit, justUnder } from '../environments/gas-search.js'
import type { ChainNode, Draft } from '../environments/node.js'
import { type PricedCall, priceCall } from '../environments/priced-call.js'
import { bytesOf } from '../environments/request.js'
import { isSameWork, type Simulation } from '../environments/simulation.js'
import { feesPerGasOf, toLimitedCall } from '../environments/submit.js'
import { ForkbenchError, messageOf } from '../errors/error.js'
import type { TracedCall } from '../evm/call-tree.js'
import { calldataFloor } from '../evm/intrinsic.js'
import { TRANSACTION_GAS_CAP } from '../evm/limits.js'
import { max } from '../fees/arithmetic.js'
import type { Explained } from '../results/explanation.js'
import { formatNumber } from '../results/units.js'
import type { Caveat } from '../results/values.js'
import type { Session } from './session.js'
import { type GasOfTransaction, intrinsicGasOf, paysFloor, splitGas } from './transaction/gas.js'
import { type GasLimit, gasLimitCaveats, starved } from './transaction/gas-limit.js'
import type { PreparedRequest } from './transaction/prepare.js'
import { type Simulate, simulatorsFor } from './transaction/simulate.js'

/** The gas of a read, or why there is none. */
export type GasOfRead = {
  gas?: GasOfTransaction
  trace?: TracedCall
  explained?: Explained
  caveats: Caveat[]
  missing?: Record<string, string>
}

/** A read that used less than this came nowhere near the limit that a node gives a call. */
const MODEST_GAS = 250_000n
/** Init code that returns the gas that it has. */
const REPORT_GAS = '0x5a60005260206000f3'

/** What a read would use as a transaction. `reverts` is whether its `eth_call` did. */
export async function gasOfRead(
  { node, explain }: Session,
  prepared: PreparedRequest,
  reverts: boolean,
): Promise<GasOfRead> {
  const { draft, abi } = prepared
  try {
    const { priced, simulate, run } = await simulateRead(node, draft, reverts)
    const gas = toGas(node, draft, run)
    const caveats = [
      ...gasLimitCaveats(prepared, await checkLimit(node, prepared, simulate, run)),
      ...capCaveats(node, prepared, gas.used),
    ]
    // Only on Anvil is the sender of a trace given the ether for its gas.
    const call = { ...(node.kind === 'anvil' && priced.call), ...toLimitedCall(draft) }
    const finish = await explain?.(call, 'latest', abi as Abi)
    return { gas, caveats, trace: run.trace, explained: await finish?.(splitGas(gas)) }
  } catch (error) {
    // Anvil can always tell, so there a failure is a fault.
    if (node.kind === 'anvil' || (error instanceof ForkbenchError && error.code === 'CALL_STARVED'))
      throw error
    return { caveats: [], missing: { gas: messageOf(error) } }
  }
}

/** A function that reverts only at a gas price, as some made for `eth_call` do, is run at none. */
async function simulateRead(node: ChainNode, draft: Draft, reverts: boolean) {
  async function runAs(priced: PricedCall) {
    const [simulate] = simulatorsFor(node, draft, priced, 'latest')
    return { priced, simulate, run: await simulate(draft.gas) }
  }
  const fees = await feesPerGasOf(node, draft.sender.address)
  const priced = await runAs(priceCall(node, draft, fees))
  if (priced.run.failed === reverts) return priced
  return runAs(priceCall(node, draft, { maxFeePerGas: 0n, maxPriorityFeePerGas: 0n }))
}

function toGas(node: ChainNode, { to, data, accessList }: Draft, run: Simulation) {
  const hasFloor = node.rules?.calldataFloor
  // The meter of a live network counts no floor.
  const floor = hasFloor === false || node.kind === 'anvil' ? 0n : calldataFloor(bytesOf(data))
  const used = max(run.gas, floor)
  const gas: GasOfTransaction = { transaction: { to, data, accessList }, used, hasFloor }
  return paysFloor(gas) ? { ...gas, gross: run.gross ?? run.work } : gas
}

/** Finds whether the limit, the user's own or the node's, cut the work short. */
async function checkLimit(
  node: ChainNode,
  prepared: PreparedRequest,
  simulate: Simulate,
  run: Simulation,
): Promise<Omit<GasLimit, 'limit'>> {
  if (prepared.draft.gas !== undefined)
    return { limitStarves: !run.failed && !isSameWork(run, await simulate()) }
  if (run.gas < MODEST_GAS) return {}
  // The meter of a live network passes on a 64th less than the node offers.
  const ceiling = justUnder(await gasOfferedBy(node))
  const { outcome } = await judgeGasLimit({
    simulate: async (gas) => (gas === ceiling ? run : simulate(gas)),
    limit: ceiling,
    ceiling,
  })
  if (outcome === 'starved' && !run.failed) throw starved(prepared, ceiling)
  return { followsLimit: outcome !== 'enough' }
}

/** The gas limit that a node gives a call which names none. The GAS opcode itself costs 2. */
async function gasOfferedBy(node: ChainNode): Promise<bigint> {
  const call = { data: REPORT_GAS } as const
  return BigInt(await node.request('eth_call', [call, 'latest'])) + intrinsicGasOf(call) + 2n
}

function capCaveats(node: ChainNode, { action }: PreparedRequest, used: bigint): Caveat[] {
  const cap = node.rules?.gasCap ?? (isBase(node.chain.id) ? TRANSACTION_GAS_CAP : undefined)
  if (cap === undefined || used <= cap) return []
  const message = `${action} uses more than the ${formatNumber(cap)} gas that a transaction may have. It works in \`eth_call\`, and no transaction could call it.`
  return [{ code: 'OVER_GAS_CAP', message }]
}
