import type { Address, Hex, RpcAuthorization } from 'viem'
import { bytesOf } from '../environments/request.js'
import {
  CALL_TRACER,
  type CallTracerReply,
  fromCallTracer,
  PRESTATE_TRACER,
  type Prestate,
} from '../evm/call-tracer.js'
import { creates, type TracedCall } from '../evm/call-tree.js'
import { applyAuthorizations } from '../evm/delegation.js'
import { intrinsicGas } from '../evm/intrinsic.js'
import { OP, opensCall } from '../evm/opcodes.js'
import { findCode } from './code.js'
import { type BlockHeader, blockValues } from './evm/block.js'
import { followSteps, type ListedStep } from './evm/follow.js'
import { type Preamble, runTransaction } from './evm/replay.js'
import { fromPrestate, State } from './evm/state.js'
import type { Execution, StepSource } from './steps.js'

/** `debug_traceCall` of one call, with these options. */
export type TraceCall = <Result>(options: object) => Promise<Result>

/** A call that Anvil can trace, and the block that it runs in. */
export type AnvilCall = {
  trace: TraceCall
  /** The fields of the call that its trace does not show. */
  call: {
    from: Address
    accessList?: Preamble['accessList'] | undefined
    authorizationList?: readonly RpcAuthorization[] | undefined
    gasPrice?: Hex | undefined
    maxFeePerGas?: Hex | undefined
    maxPriorityFeePerGas?: Hex | undefined
  }
  header: BlockHeader
  chainId: number
}

type StructLog = { pc: number; gas: number; gasCost: number; depth: number }

/** What EIP-7702 gives back for an authority that exists already. */
const AUTHORITY_REFUND = 12_500

/** A call's tree with its code, and its steps as a replay finds them. */
export async function traceOnAnvil(request: AnvilCall): Promise<Execution & { steps: StepSource }> {
  const { trace, call } = request
  const [tree, before] = await Promise.all([
    trace<CallTracerReply>(CALL_TRACER),
    trace<Prestate>(PRESTATE_TRACER),
  ])
  const root = fromCallTracer(tree)
  const { prestate, ...delegations } = await delegate(before, request)
  const code = await findCode([root], (address) => prestate[address]?.code ?? '0x')
  const { accessList = [], authorizationList = [] } = call
  const intrinsic = intrinsicGas({
    data: bytesOf(root.input),
    creates: creates(root),
    accessList,
    authorizations: authorizationList.length,
  })
  const block = blockValues(request.header, BigInt(request.chainId), gasPriceOf(request))
  const steps: StepSource = (listener) => {
    block[OP.ORIGIN] = BigInt(call.from)
    const state = new State(fromPrestate(prestate))
    // The sender has paid for its gas and its L1 data in advance.
    state.account(BigInt(root.from)).balance = undefined
    const preamble = { ...delegations, accessList, intrinsic: Number(intrinsic) }
    runTransaction({ state, code, block, listener }, root, preamble)
  }
  return { root, code, steps }
}

function gasPriceOf({ header, call }: AnvilCall): bigint | undefined {
  const offered = call.gasPrice ?? call.maxFeePerGas
  if (!offered) return undefined
  const tipped = BigInt(header.baseFeePerGas ?? 0) + BigInt(call.maxPriorityFeePerGas ?? offered)
  return tipped < BigInt(offered) ? tipped : BigInt(offered)
}

/** Puts a transaction's valid authorizations into the state, as happens before its code starts. */
async function delegate(before: Prestate, { call, chainId }: AnvilCall) {
  const authorizations = (call.authorizationList ?? []).map(({ address, r, s, ...numbers }) => ({
    address,
    r,
    s,
    nonce: Number(numbers.nonce),
    chainId: Number(numbers.chainId),
    yParity: Number(numbers.yParity),
  }))
  const outcomes = await applyAuthorizations(
    authorizations,
    { sender: call.from, chainId },
    (address) => ({
      nonce: before[address]?.nonce ?? 0,
      code: before[address]?.code ?? '0x',
    }),
  )
  const prestate = { ...before }
  let refund = 0
  for (const outcome of outcomes) {
    if (!('after' in outcome)) continue
    const account = prestate[outcome.authority]
    const exists = BigInt(account?.balance ?? 0) > 0n || outcome.after.nonce > 1
    if (exists || (account?.code ?? '0x') !== '0x') refund += AUTHORITY_REFUND
    prestate[outcome.authority] = { ...account, ...outcome.after }
  }
  return { prestate, refund, authorities: outcomes.flatMap(({ authority }) => authority ?? []) }
}

/** The steps as Anvil itself lists them. It holds about 330 bytes for each gas to do so. */
export async function listSteps(trace: TraceCall, execution: Execution): Promise<StepSource> {
  const options = { disableStack: true, disableStorage: true }
  const { structLogs } = await trace<{ structLogs: StructLog[] }>(options)
  const stepsByCall = new Map<TracedCall, ListedStep[]>()
  let next = 0

  function take(call: TracedCall, depth: number): void {
    const [code, inner] = [bytesOf(execution.code.get(call) ?? '0x'), call.calls.values()]
    const steps: ListedStep[] = []
    stepsByCall.set(call, steps)
    while (structLogs[next]?.depth === depth) {
      const { pc, gas, gasCost } = structLogs[next++] as StructLog
      const opcode = code[pc] ?? OP.STOP
      steps.push({ pc, opcode, gasLeft: gas, gasCost })
      const callee = opensCall(opcode) && inner.next().value
      if (callee) take(callee, depth + 1)
    }
  }

  take(execution.root, 1)
  return followSteps(execution, (call) => stepsByCall.get(call) ?? [])
}
