import { createHash } from 'node:crypto'
import type { Abi, Address, Hex } from 'viem'
import { creates, failed } from '../../evm/call-tree.js'
import { isPrecompile } from '../../evm/precompiles.js'
import type { Artifacts } from '../../foundry/artifacts.js'
import type { ForgeBehaviour } from '../../foundry/behaviour.js'
import type { Build } from '../../foundry/build.js'
import type { TestCall, TestState } from '../../foundry/tests/calls.js'
import type { ForgeCall } from '../../foundry/tests/trace.js'
import type { Caveat } from '../../results/values.js'
import { fittingInterface, identify, type NamedCall } from '../abi/callee.js'
import { functionCalledBy } from '../abi/functions.js'
import { describeHalt } from '../abi/revert-reason.js'
import type { Figures } from '../session.js'
import { maskCalldata } from '../transaction/normalize.js'
import { figuresOf, type Pricing } from './figures.js'
import { innerCallsOf } from './inner-calls.js'
import type { UnlabelledCall } from './labels.js'
import type { OwnCode } from './own-code.js'
import { type CodesOf, findCode, nameTraced } from './traced-code.js'
import { ranCode, uncheckedCheatcodes, whyNoGas } from './trust.js'
import { type BlockFees, caveatsOnValues } from './unreal-values.js'

/** What measuring a forge test's call needs. */
export type CallContext = Pricing & {
  build: Build
  artifacts: Artifacts
  behaviour: ForgeBehaviour
  block: BlockFees
  ownCode: OwnCode
  /** The code that the environment has at an address; absent when forge did not run on it. */
  chainCode?: ((address: Address) => Promise<Hex>) | undefined
}

/** The test that made a call, as it stands after the call. */
export type Caller = { state: TestState; isolated: boolean }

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
  { state, isolated }: Caller,
  context: CallContext,
): Promise<UnlabelledCall | undefined> {
  const { trace } = call
  const codesOf = await findCode(trace, state, context.chainCode)
  if (!reachesContract(call, codesOf)) return undefined
  const { callee, abi } = name(trace, codesOf, context)
  const kind = kindOf(trace, abi)
  const reason = whyNoGas(call, isolated)
  const figures: Figures = reason
    ? { kind, missing: { 'gas.used': reason } }
    : figuresOf(call, kind, context, state.codeDependent)
  if (callee.contract === UNKNOWN) addCaveats(figures, [UNKNOWN_CODE])
  if (figures.gas) {
    figures.inner = innerCallsOf(trace, codesOf, context)
    if (context.ownCode.isAbsentFrom(trace, codesOf)) figures.runsNoOwnCode = true
    addCaveats(figures, uncheckedCheatcodes(call.cheatcodes, context.artifacts))
    addCaveats(figures, caveatsOnValues(call, codesOf, context))
  }
  const reverted = failed(trace) ? describeHalt(context, abi, trace) : undefined
  // A contract that grew is still deployed with the same arguments.
  const built = creates(trace) ? identify(context.artifacts, codesOf(trace)[0]) : undefined
  const input = maskCalldata(trace.input, state.codeDependent).slice(built?.creation.object.length)
  const inputHash = createHash('sha256').update(`${input}:${trace.value}`).digest('hex').slice(0, 8)
  return { ...figures, callee, forgeTest: true, inputHash, reverted }
}

/** Adds to a row's caveats. */
export function addCaveats(figures: Figures, caveats: Caveat[]): void {
  if (caveats.length > 0) figures.caveats = [...(figures.caveats ?? []), ...caveats]
}

/** Ether sent to a plain account and a call to a precompile are not calls to a contract. */
function reachesContract(call: TestCall, codesOf: CodesOf): boolean {
  const { trace } = call
  const [{ code, onChain }] = codesOf(trace)
  if (creates(trace) || call.mocked) return true
  if (!onChain) return code !== '0x'
  // Cheatcodes can bring code that the trace does not show, as can a fork of the test's own.
  return !isPrecompile(trace.to) && (code !== '0x' || ranCode(call))
}

function name(trace: ForgeCall, codesOf: CodesOf, context: CallContext): NamedCall {
  const codes = codesOf(trace)
  const { callee, abi } = nameTraced(context, trace, codes)
  if (callee.source) return { callee, abi }
  const contract = codes[0].onChain ? callee.contract : UNKNOWN
  const knownAs = fittingInterface(context.artifacts, codes.at(-1)?.code ?? '0x', trace.input)
  return { callee: { ...callee, contract, knownAs }, abi }
}

function kindOf(trace: ForgeCall, abi: Abi): 'write' | 'read' | 'deploy' {
  if (creates(trace)) return 'deploy'
  const mutability = functionCalledBy(abi, trace.input)?.stateMutability
  const isView = mutability === 'view' || mutability === 'pure'
  return trace.type === 'STATICCALL' || isView ? 'read' : 'write'
}
