import type { Abi, Address, Hex } from 'viem'
import { getAddress } from 'viem/utils'
import type { ChainNode } from '../environments/node.js'
import { allCalls, type TracedCall } from '../evm/call-tree.js'
import { forwardedCalls, standardImplementation } from '../evm/proxies.js'
import type { Callee } from '../results/measurement.js'
import type { Caveat } from '../results/values.js'
import { nameCall } from './abi/callee.js'
import { codeAt } from './code.js'
import type { Session } from './session.js'
import type { PreparedRequest } from './transaction/prepare.js'

/**
 * Names a call by the code that ran, so a call to a proxy by its implementation, and flags a
 * DELEGATECALL that found no code. `code` is the code that `to` runs.
 */
export async function followProxies(
  session: Session,
  { draft, abi, action }: PreparedRequest,
  { to, code, trace }: { to: Address; code: Hex; trace: TracedCall | undefined },
): Promise<{ callee: Callee; caveats: Caveat[] }> {
  const { node } = session
  const implementations = trace
    ? forwardedCalls(trace).map((call) => call.to)
    : await storedTarget(node, to, code)
  const targets = [...new Set([...implementations, ...(trace ? idleDelegates(trace) : [])])]
  const codes = await Promise.all(targets.map((address) => codeAt(node, address)))
  const ran = [code, ...codes.slice(0, implementations.length)].map((each) => ({ code: each }))
  const { callee } = nameCall(session, { to, data: draft.data, codes: ran, abi: abi as Abi })
  const caveats = targets
    .filter((_, index) => codes[index] === '0x')
    .map(
      (address): Caveat => ({
        code: 'DELEGATE_NO_CODE',
        message: `${action} makes a DELEGATECALL to ${getAddress(address)}, which has no code. That succeeds and does nothing, so the figure has none of an implementation's work.`,
      }),
    )
  return { callee, caveats }
}

/** A call that finds no code uses no gas. */
function idleDelegates(trace: TracedCall): Address[] {
  return allCalls(trace).flatMap(({ type, to, gasUsed, error }) =>
    type === 'DELEGATECALL' && !error && gasUsed === 0 ? [to] : [],
  )
}

async function storedTarget(node: ChainNode, proxy: Address, code: Hex): Promise<Address[]> {
  const storageAt = (slot: Hex) => node.request('eth_getStorageAt', [proxy, slot, 'latest'])
  const implementation = await standardImplementation(code, storageAt)
  return implementation ? [implementation] : []
}
