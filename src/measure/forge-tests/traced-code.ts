import type { Address, Hex } from 'viem'
import { allCalls, creates, type TracedCall } from '../../evm/call-tree.js'
import { codeAddressOf } from '../../evm/delegation.js'
import { forwardedCalls } from '../../evm/proxies.js'
import type { TestState } from '../../foundry/tests/calls.js'
import type { ForgeCall } from '../../foundry/tests/trace.js'
import { type Deployed, type NamedCall, type Naming, nameCall } from '../abi/callee.js'

/** `onChain` is code that neither the test nor its set-up put there. */
type Code = Deployed & { onChain?: boolean }

/** The code that a call ran, and then that of each implementation that it was passed on to. */
export type CodesOf = (call: ForgeCall) => [Code, ...Code[]]

const NO_CODE: Code = { code: '0x', onChain: true }

/** Finds the code of a test's call and of all beneath it, once the call has ended. */
export async function findCode(
  trace: ForgeCall,
  { code, cheatcodes }: TestState,
  chainCode: ((address: Address) => Promise<Hex>) | undefined,
): Promise<CodesOf> {
  async function storedAt(address: Address): Promise<Code> {
    // The environment does not have the code of a test's own fork.
    if (code.has(address) || !chainCode || cheatcodes.ownFork) return code.get(address) ?? NO_CODE
    return { code: await chainCode(address), onChain: true }
  }

  const ran = new Map<TracedCall, Code>()
  for (const call of allCalls(trace)) {
    const { to, input, output, gasUsed } = call
    if (creates(call)) ran.set(call, { creation: input, code: output })
    // A cheatcode, a mocked call and a call to a plain account use no gas.
    else if (call === trace || gasUsed > 0)
      ran.set(call, await storedAt(codeAddressOf(to, (await storedAt(to)).code)))
  }
  const codeOf = (call: TracedCall) => ran.get(call) ?? NO_CODE
  return (call) => [codeOf(call), ...forwardedCalls(call).map(codeOf)]
}

/** Names a traced call by the code that it ran. */
export function nameTraced(naming: Naming, call: ForgeCall, codes: Deployed[]): NamedCall {
  return nameCall(naming, { to: call.to, data: call.input, codes, creates: creates(call) })
}
