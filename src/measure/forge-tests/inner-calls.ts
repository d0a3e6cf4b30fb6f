import { allCalls, failed, halted } from '../../evm/call-tree.js'
import { forwardedCalls } from '../../evm/proxies.js'
import type { ForgeCall } from '../../foundry/tests/trace.js'
import type { InnerCalls } from '../../results/measurement.js'
import { identify, type Naming } from '../abi/callee.js'
import { type CodesOf, nameTraced } from './traced-code.js'

/** The repo's functions that other contracts called beneath a test's call, in the order first called. */
export function innerCallsOf(
  trace: ForgeCall,
  codesOf: CodesOf,
  naming: Naming,
): InnerCalls[] | undefined {
  const all = allCalls(trace)
  // What a proxy passes on is part of the call to the proxy.
  const forwarded = new Set(all.flatMap(forwardedCalls))
  const groups = new Map<string, InnerCalls>()
  for (const call of all.slice(1)) {
    // A mocked call uses no gas, and one that halted uses all that it was given.
    if (forwarded.has(call) || call.gasUsed === 0 || halted(call)) continue
    const codes = codesOf(call)
    if (!codes.some((code) => identify(naming.artifacts, code))) continue
    const { callee } = nameTraced(naming, call, codes)
    if ((callee.definedIn ?? callee).origin !== 'own') continue
    const key = [callee.source, callee.contract, callee.function, failed(call)].join()
    const group = groups.get(key) ?? { callee, gas: [], reverted: failed(call) || undefined }
    groups.set(key, group)
    group.gas.push(BigInt(call.gasUsed))
  }
  return groups.size > 0 ? [...groups.values()] : undefined
}
