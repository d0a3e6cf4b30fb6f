import { meterCall } from '../../environments/meter.js'
import type { CallRequest, ChainNode, Draft } from '../../environments/node.js'
import type { BalanceOverride, PricedCall } from '../../environments/priced-call.js'
import { type Simulation, simulateCalls, toSimulation } from '../../environments/simulation.js'
import { traceCall } from '../../environments/trace.js'
import { TRANSACTION_GAS_CAP } from '../../evm/limits.js'
import { memoize } from '../../memo/memo.js'
import { intrinsicGasOf, paysFloor } from './gas.js'

/** Runs one transaction under a gas limit, or with all that the node gives a call. */
export type Simulate = (limit?: bigint) => Promise<Simulation>

type RunOnNode = (call: CallRequest, funds?: BalanceOverride) => Promise<Simulation>

/** The gas limit of Anvil's blocks. */
const BLOCK_GAS_LIMIT = 30_000_000n
/** The gas of one address in an access list. */
const ADDRESS_GAS = 2400n

/** The most gas that forkbench gives a transaction to see its work done in full. */
export function gasCeiling(node: ChainNode): bigint {
  return node.rules?.gasCap ?? (node.kind === 'anvil' ? BLOCK_GAS_LIMIT : TRANSACTION_GAS_CAP)
}

/** The ways to simulate a transaction on this node, best first. Each runs a limit only once. */
export function simulatorsFor(
  node: ChainNode,
  draft: Draft,
  priced: PricedCall,
  block: 'latest' | 'pending' = 'pending',
): [Simulate, ...Simulate[]] {
  const simulator = (run: RunOnNode) => once(seeingUnderFloor(node, draft, priced, run))
  if (node.kind === 'anvil')
    return [simulator((call, funds) => traceCall(node, call, block, funds).then(toSimulation))]
  // The meter takes the place of the sender's code, which a delegation or a call to itself needs.
  const needsOwnCode =
    draft.authorizationList || draft.to?.toLowerCase() === draft.sender.address.toLowerCase()
  const inBlock = simulator(bySimulateV1(node, priced))
  return needsOwnCode ? [inBlock] : [once(byMeter(node, draft, priced)), inBlock]
}

function once(simulate: Simulate): Simulate {
  return memoize((limit?: bigint) => {
    const run = simulate(limit)
    // It starts beside the estimate, and is never awaited if that fails.
    run.catch(() => {})
    return run
  }) as Simulate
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
    const lifted = await priced.run(limit && limit + count * ADDRESS_GAS, (call, funds) =>
      run({ ...call, accessList } as CallRequest, funds),
    )
    return { ...plain, work: lifted.gas - intrinsic - count * ADDRESS_GAS }
  }
}

function byMeter(node: ChainNode, draft: Draft, priced: PricedCall): Simulate {
  const intrinsic = intrinsicGasOf(draft)
  return async (limit) => {
    const { gas: gross, failed } = await priced.runWithAllGas((call, funds) =>
      meterCall(node.request, call, limit && limit - intrinsic, funds?.[call.from]),
    )
    return { gas: intrinsic + gross, failed, gross }
  }
}

function bySimulateV1(node: ChainNode, { baseFee }: PricedCall): RunOnNode {
  return async (call, stateOverrides) => {
    const isPriced = 'gasPrice' in call || 'maxFeePerGas' in call
    const block = { stateOverrides, baseFee: isPriced ? baseFee : 0n }
    return (await simulateCalls(node.request, [call], block))[0] as Simulation
  }
}
