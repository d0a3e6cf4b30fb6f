import type { Address, Hex } from 'viem'
import type { CallTracerReply } from '../evm/call-tracer.js'
import { addTo } from '../fees/arithmetic.js'
import type { Log } from './chain/transaction.js'

/** A call as `callTracer` gives it with `withLog`. A log comes before the call at its `position`. */
export type CallWithLogs = Omit<CallTracerReply, 'calls'> & {
  calls?: CallWithLogs[]
  logs?: (Log & { position?: Hex })[]
}

/** `UserOperationEvent`, whose data is the nonce, the success, and then the cost and the gas. */
const USER_OPERATION_EVENT = '0x49628fd1471006c1482da88028e9ce4dbb080b815c9b0344d39e5a8e6ec1419f'
const NONCE_AND_SUCCESS = 2 + 2 * 64

/** `Deposited`, as when an account tops up what it has left with an EntryPoint. */
const DEPOSITED = '0x2da466a7b24304f47e87fa2e1e5a81b9831ce54fec19055ce277ca2f39ba42c4'

/** A paymaster's `postOp`, before and since EntryPoint 0.7. It is told what the gas cost. */
const POST_OP = /^0x(a9a23409|7c627b21)/

const MOVES_ETHER = /^(CALL|CREATE2?|SELFDESTRUCT)$/

/** The logs that a transaction leaves, in order. `edit` changes those of one call and its callees. */
export function logsOf(
  call: CallWithLogs,
  edit: (logs: Log[], call: CallWithLogs) => Log[] = (logs) => logs,
): Log[] {
  if (call.error) return []
  const { calls = [], logs = [] } = call
  const own = Map.groupBy(logs, ({ position }) => Number(position ?? calls.length))
  const before = (index: number): Log[] =>
    (own.get(index) ?? []).map(({ address, topics, data }) => ({ address, topics, data }))
  const inOrder = calls.flatMap((inner, index) => [...before(index), ...logsOf(inner, edit)])
  return edit([...inOrder, ...before(calls.length)], call)
}

/** The ERC-4337 EntryPoints that ran a user operation. Their books follow the gas that it used. */
export function entryPointsIn(call: CallWithLogs): Set<Address> {
  const events = logsOf(call).filter(({ topics }) => topics[0] === USER_OPERATION_EVENT)
  return new Set(events.map(({ address }) => address))
}

/**
 * The logs without a user operation's account of its own gas, which moves with any change. What a
 * paymaster logs as it charges for that gas is left out too, unless `contract` has a part in it.
 */
export function logsBesideGas(root: CallWithLogs, contract: Address): Log[] {
  const entryPoints = entryPointsIn(root)
  const reaches = ({ to, calls = [] }: CallWithLogs): boolean =>
    to === contract || calls.some(reaches)
  const charges = (call: CallWithLogs) =>
    entryPoints.has(call.from as Address) && POST_OP.test(call.input) && !reaches(call)
  return logsOf(root, (logs, call) =>
    charges(call) ? logs.map((log) => ({ ...log, data: '0x' })) : logs,
  )
    .filter(({ address, topics }) => !(entryPoints.has(address) && topics[0] === DEPOSITED))
    .map((log) =>
      log.topics[0] === USER_OPERATION_EVENT
        ? { ...log, data: log.data.slice(0, NONCE_AND_SUCCESS) as Hex }
        : log,
    )
}

/** The wei that each account gains or loses, without what goes through an EntryPoint for gas. */
export function paymentsOf(root: CallWithLogs): Map<Address, bigint> {
  const entryPoints = entryPointsIn(root)
  const gains = new Map<Address, bigint>()

  function visit(call: CallWithLogs): void {
    if (call.error) return
    const { type, from, to, value = '0x0', calls = [] } = call
    const buysGas = entryPoints.has(from as Address) || entryPoints.has(to as Address)
    if (MOVES_ETHER.test(type) && !buysGas && BigInt(value) > 0n) {
      addTo(gains, to ?? '0x', BigInt(value))
      addTo(gains, from ?? '0x', -BigInt(value))
    }
    calls.forEach(visit)
  }
  visit(root)
  return gains
}
