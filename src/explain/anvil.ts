import type { Hex, RpcAuthorization } from 'viem'
import { recoverAuthorizationAddress } from 'viem/utils'
import type { Call, ChainNode } from '../environments/node.js'
import { CALL_TRACER, type CallTrace } from '../environments/trace.js'
import { intrinsicGas } from '../fees/intrinsic.js'
import { fromCallTracer } from './call-tracer.js'
import { followSteps, type ListedStep } from './evm/follow.js'
import { bufferOf } from './evm/memory.js'
import { OP, opensCall } from './evm/opcodes.js'
import { type ReplayInput, replaySteps } from './evm/replay.js'
import type { Prestate } from './evm/state.js'
import { creates, fillCode, type StepSource, type TracedCall } from './trace.js'

/** `debug_traceCall` of one call, with these options. */
export type TraceCall = <Result>(options: object) => Promise<Result>

type FullCall = Call & {
  accessList?: ReplayInput['accessList']
  authorizationList?: readonly RpcAuthorization[]
  gasPrice?: Hex
  maxFeePerGas?: Hex
  maxPriorityFeePerGas?: Hex
}
type Header = { miner: Hex; timestamp: Hex; number: Hex; gasLimit: Hex; baseFeePerGas?: Hex }
type StructLog = { pc: number; gas: number; gasCost: number; depth: number }

/** What EIP-7702 gives back for an authority that exists already. */
const AUTHORITY_REFUND = 12_500

/** A call's tree with its code, and its steps as a replay finds them. */
export async function traceOnAnvil(
  node: Pick<ChainNode, 'request' | 'chain'>,
  trace: TraceCall,
  call: FullCall,
  block: string,
): Promise<{ root: TracedCall; steps: StepSource }> {
  const [tree, prestate, header] = await Promise.all([
    trace<CallTrace>(CALL_TRACER),
    trace<Prestate>({ tracer: 'prestateTracer' }),
    node.request<Header>('eth_getBlockByNumber', [block, false]),
  ])
  const root = fromCallTracer(tree)
  const delegations = await delegate(prestate, call, node.chain.id)
  fillCode(root, (address) => prestate[address]?.code)
  const { accessList = [], authorizationList = [] } = call
  const intrinsic = intrinsicGas({
    data: bufferOf(root.input),
    creates: creates(root),
    accessList,
    authorizations: authorizationList.length,
  })
  const values = blockValues(header, call, node.chain.id)
  const input = { prestate, block: values, accessList, intrinsic: Number(intrinsic) }
  return { root, steps: replaySteps(root, { ...input, ...delegations }) }
}

function blockValues(header: Header, call: FullCall, chainId: number): ReplayInput['block'] {
  const baseFee = BigInt(header.baseFeePerGas ?? 0)
  const offered = call.gasPrice ?? call.maxFeePerGas
  const tipped = baseFee + BigInt(call.maxPriorityFeePerGas ?? offered ?? 0)
  return {
    [OP.COINBASE]: BigInt(header.miner),
    [OP.TIMESTAMP]: BigInt(header.timestamp),
    [OP.NUMBER]: BigInt(header.number),
    [OP.GASLIMIT]: BigInt(header.gasLimit),
    [OP.CHAINID]: BigInt(chainId),
    // A call that offers no fee runs with prices that the node makes up.
    ...(offered && {
      [OP.BASEFEE]: baseFee,
      [OP.GASPRICE]: tipped < BigInt(offered) ? tipped : BigInt(offered),
    }),
  }
}

/** Puts a transaction's valid authorizations into the state, as happens before its code starts. */
async function delegate(prestate: Prestate, call: FullCall, chainId: number) {
  const authorities: string[] = []
  let refund = 0
  for (const { address, r, s, ...numbers } of call.authorizationList ?? []) {
    const [nonce, chain, yParity] = [numbers.nonce, numbers.chainId, numbers.yParity].map(Number)
    const authorization = { address, r, s, nonce, chainId: chain, yParity }
    const signer = await recoverAuthorizationAddress({ authorization } as never).catch(() => {})
    if (!signer || (chain !== 0 && chain !== chainId)) continue
    const authority = signer.toLowerCase()
    authorities.push(authority)
    const { balance = '0x0', nonce: before = 0, code = '0x' } = prestate[authority] ?? {}
    const isSender = authority === call.from.toLowerCase()
    if (nonce !== before + +isSender || !/^0x(ef0100|$)/.test(code)) continue
    if (BigInt(balance) || nonce || code !== '0x') refund += AUTHORITY_REFUND
    const delegation: Hex = BigInt(address) ? `0xef0100${address.slice(2).toLowerCase()}` : '0x'
    prestate[authority] = { ...prestate[authority], nonce: before + 1, code: delegation }
  }
  return { authorities, refund }
}

/** The steps as Anvil itself lists them. It holds about 330 bytes for each gas to do so. */
export async function listSteps(trace: TraceCall, root: TracedCall): Promise<StepSource> {
  const options = { disableStack: true, disableStorage: true }
  const { structLogs } = await trace<{ structLogs: StructLog[] }>(options)
  const stepsByCall = new Map<TracedCall, ListedStep[]>()
  let next = 0

  function take(call: TracedCall, depth: number): void {
    const [code, inner] = [bufferOf(call.code), call.calls.values()]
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

  take(root, 1)
  return followSteps(root, (call) => stepsByCall.get(call) ?? [])
}
