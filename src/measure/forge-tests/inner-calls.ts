import type { Address } from 'viem'
import { allCalls, creates, failed, halted } from '../../evm/call-tree.js'
import { codeAddressOf } from '../../evm/delegation.js'
import { forwardedCalls } from '../../evm/proxies.js'
import type { TestState } from '../../foundry/tests/calls.js'
import type { ForgeCall } from '../../foundry/tests/trace.js'
import type { Callee, InnerCalls } from '../../results/measurement.js'
import { constructorOf, identify, type Naming, nameCall } from '../abi/callee.js'

/** The repo's functions that other contracts called beneath a test's call, in the order first called. */
export function innerCallsOf(
  trace: ForgeCall,
  { code }: TestState,
  naming: Naming,
): InnerCalls[] | undefined {
  const codeAt = (address: Address) => code.get(codeAddressOf(address, code.get(address)?.code))

  function builtCallee(call: ForgeCall): Callee | undefined {
    if (creates(call)) {
      const artifact = identify(naming.artifacts, { creation: call.input, code: call.output })
      return artifact && constructorOf(artifact)
    }
    const codes = [call, ...forwardedCalls(call)].flatMap(({ to }) => codeAt(to) ?? [])
    const isBuilt = codes.some((each) => identify(naming.artifacts, each))
    return isBuilt ? nameCall(naming, { to: call.to, data: call.input, codes }).callee : undefined
  }

  const all = allCalls(trace)
  // What a proxy passes on is part of the call to the proxy.
  const forwarded = new Set(all.flatMap(forwardedCalls))
  const groups = new Map<string, InnerCalls>()
  for (const call of all.slice(1)) {
    // A mocked call uses no gas, and one that halted uses all that it was given.
    if (forwarded.has(call) || call.gasUsed === 0 || halted(call)) continue
    const callee = builtCallee(call)
    if (!callee || (callee.definedIn ?? callee).origin !== 'own') continue
    const key = [callee.source, callee.contract, callee.function, failed(call)].join()
    const group = groups.get(key) ?? { callee, gas: [], reverted: failed(call) || undefined }
    groups.set(key, group)
    group.gas.push(BigInt(call.gasUsed))
  }
  return groups.size > 0 ? [...groups.values()] : undefined
}
