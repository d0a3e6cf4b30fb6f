import type { Abi, Address, Hex } from 'viem'
import { getAddress } from 'viem/utils'
import type { ChainNode } from '../environments/node.js'
import { type CallTrace, callsIn } from '../environments/trace.js'
import type { Callee } from '../results/measurement.js'
import type { Caveat } from '../results/values.js'
import { calleeOf } from './abi/callee.js'
import { functionNameOf } from './abi/functions.js'
import { codeAt } from './code.js'
import type { Session } from './session.js'
import type { PreparedRequest } from './transaction/prepare.js'

const CLONE = /^0x363d3d373d3d3d363d73([0-9a-f]{40})5af43d82803e903d91602b57fd5bf3/
const IMPLEMENTATION_SLOT = '360894a13ba1a3210667c828492db98dca3e2076cc3735a920a3ca505d382bbc'

/**
 * Names a call by the code that ran, so a call to a proxy by its implementation, and flags a
 * DELEGATECALL that found no code. `code` is the code that `to` runs.
 */
export async function followProxies(
  { node, artifacts }: Session,
  { draft, abi, action }: PreparedRequest,
  { to, code, trace }: { to: Address; code: Hex; trace: CallTrace | undefined },
): Promise<{ callee: Callee; caveats: Caveat[] }> {
  const implementations = trace ? forwardedTo(trace) : await standardTarget(node, to, code)
  const targets = [...new Set([...implementations, ...(trace ? idleDelegates(trace) : [])])]
  const codes = await Promise.all(targets.map((address) => codeAt(node, address)))
  const known = [code, ...codes.slice(0, implementations.length)].flatMap(
    (each) => artifacts.identify(each) ?? [],
  )
  const artifact =
    known.findLast((each) => functionNameOf(each.abi, draft.data ?? '0x')) ?? known.at(-1)
  const caveats = targets
    .filter((_, index) => codes[index] === '0x')
    .map((address) => ({
      code: 'DELEGATE_NO_CODE',
      message: `${action} makes a DELEGATECALL to ${getAddress(address)}, which has no code. That succeeds and does nothing, so the figure has none of an implementation's work.`,
    }))
  return { callee: calleeOf(artifact ?? to, draft.data, abi as Abi), caveats }
}

/** Where a proxy passed its calldata on to, the nearest first. */
function forwardedTo({ input, calls = [] }: CallTrace): Address[] {
  const next = calls.find(
    (call) =>
      call.type === 'DELEGATECALL' &&
      (input === '0x' ? call.input === '0x' : call.input.startsWith(input)),
  )
  return next?.to ? [next.to, ...forwardedTo(next)] : []
}

/** A call that finds no code uses no gas. */
function idleDelegates(trace: CallTrace): Address[] {
  return callsIn(trace).flatMap(({ type, to, gasUsed, error }) =>
    type === 'DELEGATECALL' && to && !error && BigInt(gasUsed) === 0n ? [to] : [],
  )
}

/** With no trace, the implementation of an ERC-1167 clone or an ERC-1967 proxy can still be read. */
async function standardTarget(node: ChainNode, address: Address, code: Hex): Promise<Address[]> {
  const cloned = CLONE.exec(code)?.[1]
  if (cloned) return [`0x${cloned}`]
  if (!code.includes(IMPLEMENTATION_SLOT)) return []
  const slot = `0x${IMPLEMENTATION_SLOT}`
  const stored = await node.request('eth_getStorageAt', [address, slot, 'latest'])
  return BigInt(stored) === 0n ? [] : [`0x${stored.slice(-40)}`]
}
