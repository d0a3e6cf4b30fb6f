import { createHash } from 'node:crypto'
import type { Abi, Address, Hex } from 'viem'
import { creates, failed } from '../../evm/call-tree.js'
import { codeAddressOf } from '../../evm/delegation.js'
import { isPrecompile } from '../../evm/precompiles.js'
import { forwardedCalls } from '../../evm/proxies.js'
import type { Artifacts } from '../../foundry/artifacts.js'
import type { ForgeBehaviour } from '../../foundry/behaviour.js'
import type { Build } from '../../foundry/build.js'
import type { TestCall, TestState } from '../../foundry/tests/calls.js'
import type { ForgeCall } from '../../foundry/tests/trace.js'
import type { Caveat } from '../../results/values.js'
import {
  constructorOf,
  type Deployed,
  fittingInterface,
  identify,
  type NamedCall,
  nameCall,
} from '../abi/callee.js'
import { selectorOf } from '../abi/functions.js'
import { describeHalt } from '../abi/revert-reason.js'
import type { Figures } from '../session.js'
import { maskCalldata } from '../transaction/normalize.js'
import { figuresOf, type Pricing } from './figures.js'
import { innerCallsOf } from './inner-calls.js'
import type { UnlabelledCall } from './labels.js'
import { ranCode, uncheckedCheatcodes, whyNoGas } from './trust.js'
import { type BlockFees, caveatsOnValues } from './unreal-values.js'

/** What measuring a forge test's call needs. */
export type CallContext = Pricing & {
  build: Build
  artifacts: Artifacts
  behaviour: ForgeBehaviour
  block: BlockFees
  /** The code that the environment has at an address; absent when forge did not run on it. */
  chainCode?: ((address: Address) => Promise<Hex>) | undefined
}

/** The test that made a call, as it stands after the call. */
export type Caller = {
  state: TestState
  isolated: boolean
  /** The addresses and hashes that a comment in the source can move. */
  codeDependent: Set<string>
}

/** In place of the address of what a test deployed, which moves with every edit to its set-up. */
const UNKNOWN = 'unknown'

const UNKNOWN_CODE: Caveat = {
  code: 'UNKNOWN_CODE',
  message:
    'The test brought code that this build did not produce, so editing your sources may not move this figure.',
}

/** The measurement of a test's call; `undefined` where it did not reach a contract. */
export async function rowOf(
  call: TestCall,
  { state, isolated, codeDependent }: Caller,
  context: CallContext,
): Promise<UnlabelledCall | undefined> {
  const { trace } = call
  const codeAt = codeReader(state, context)
  if (!(await reachesContract(call, codeAt))) return undefined
  const { callee, abi, codeLength } = await name(trace, codeAt, context)
  const kind = kindOf(trace, abi)
  const reason = whyNoGas(call, isolated)
  const figures: Figures = reason
    ? { kind, missing: { 'gas.used': reason } }
    : {
        ...figuresOf(call, kind, context, codeDependent),
        inner: innerCallsOf(trace, state, context),
      }
  if (callee.contract === UNKNOWN) addCaveats(figures, [UNKNOWN_CODE])
  if (!reason) {
    const codeOf = async (address: Address) => (await codeAt(address)).deployed
    addCaveats(figures, uncheckedCheatcodes(call.cheatcodes, context.artifacts))
    addCaveats(figures, await caveatsOnValues(call, codeOf, context))
  }
  const halt = { message: trace.error ?? '', data: trace.output }
  const reverted = failed(trace) ? describeHalt(context, abi, halt) : undefined
  const inputHash = hashOf(maskCalldata(trace.input, codeDependent).slice(codeLength), trace.value)
  return { ...figures, callee, forgeTest: true, inputHash, reverted }
}

function hashOf(input: string, value: bigint): string {
  return createHash('sha256').update(`${input}:${value}`).digest('hex').slice(0, 8)
}

/** Adds to a row's caveats. */
export function addCaveats(figures: Figures, caveats: Caveat[]): void {
  if (caveats.length > 0) figures.caveats = [...(figures.caveats ?? []), ...caveats]
}

/** The code that a call to an address runs. `placed` is code that the test or its set-up put there. */
type CodeAt = (address: Address) => Promise<{ deployed: Deployed; placed: boolean }>

function codeReader({ code, cheatcodes }: TestState, context: CallContext): CodeAt {
  // The environment does not have the code of a test's own fork.
  const chainCode = cheatcodes.ownFork ? undefined : context.chainCode
  const stored: CodeAt = async (address) => {
    const placed = code.get(address)
    const deployed = placed ?? { code: (await chainCode?.(address)) ?? '0x' }
    return { deployed, placed: placed !== undefined }
  }
  return async (address) => stored(codeAddressOf(address, (await stored(address)).deployed.code))
}

/** Ether sent to a plain account and a call to a precompile are not calls to a contract. */
async function reachesContract(call: TestCall, codeAt: CodeAt): Promise<boolean> {
  const { trace } = call
  if (creates(trace) || call.mocked) return true
  const { deployed, placed } = await codeAt(trace.to)
  if (placed) return deployed.code !== '0x'
  // Cheatcodes can bring code that the trace does not show, as can a fork of the test's own.
  return !isPrecompile(trace.to) && (deployed.code !== '0x' || ranCode(call))
}

/** `codeLength` is how much of a deployment's input comes before its arguments. */
async function name(
  trace: ForgeCall,
  codeAt: CodeAt,
  context: CallContext,
): Promise<NamedCall & { codeLength?: number }> {
  const { to, input, output } = trace
  if (creates(trace)) {
    const artifact = identify(context.artifacts, { creation: input, code: output })
    const callee = { ...constructorOf(artifact ?? to), contract: artifact?.name ?? UNKNOWN }
    return { callee, abi: artifact?.abi ?? [], codeLength: artifact?.creation.object.length }
  }
  const found = await Promise.all([trace, ...forwardedCalls(trace)].map((each) => codeAt(each.to)))
  const codes = found.map((each) => each.deployed)
  const { callee, abi } = nameCall(context, { to, data: input, codes })
  if (callee.source) return { callee, abi }
  const contract = found[0]?.placed ? UNKNOWN : callee.contract
  const knownAs = fittingInterface(context.artifacts, codes.at(-1)?.code ?? '0x', input)
  return { callee: { ...callee, contract, knownAs }, abi }
}

function kindOf(trace: ForgeCall, abi: Abi): 'write' | 'read' | 'deploy' {
  if (creates(trace)) return 'deploy'
  const isView = abi.some(
    (item) =>
      item.type === 'function' &&
      (item.stateMutability === 'view' || item.stateMutability === 'pure') &&
      trace.input.startsWith(selectorOf(item)),
  )
  return trace.type === 'STATICCALL' || isView ? 'read' : 'write'
}
