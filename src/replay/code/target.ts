import type { Abi, Address, Hex } from 'viem'
import { creates, type TracedCall } from '../../evm/call-tree.js'
import { codeAddressOf } from '../../evm/delegation.js'
import { ERC1967_SLOTS, forwardedCalls, standardImplementation } from '../../evm/proxies.js'
import type { Artifact } from '../../foundry/artifacts.js'
import { functionNameOf, selectorOf } from '../../measure/abi/functions.js'
import { memoize } from '../../memo/memo.js'
import type { Execution } from '../runner.js'
import type { ReadState, State } from '../state.js'

/** The code at an address during a transaction, which may itself deploy or delegate it. */
export type CodeAt = (address: Address) => Hex

/** `GAS DELEGATECALL`, with which code passes a call on. */
const FORWARDING = /^(..)*?5af4/

/** The code of accounts as one run of a transaction saw it. */
export function codeDuring(state: State, { writes }: Execution): CodeAt {
  return (address) => writes.get(`${address} code`) ?? state.get(`${address} code`) ?? '0x'
}

/** The calls that run a contract's code from outside, also through an account that delegates to it. */
export function callsTo(contract: Address, call: TracedCall, codeAt: CodeAt): TracedCall[] {
  const reaches = call.to === contract || codeAddressOf(call.to, codeAt(call.to)) === contract
  if (reaches && !creates(call)) return [call]
  return call.calls.flatMap((inner) => callsTo(contract, inner, codeAt))
}

/** Whether a contract has neither the function that some calldata calls nor a fallback. */
export function lacksFunction(abi: Abi, input: Hex): boolean {
  const hasFallback = abi.some(({ type }) => type === 'fallback')
  return input.length >= 10 && !hasFallback && functionNameOf(abi, input) === undefined
}

/** Says which code a new contract takes the place of. */
export function createTargetFinder({ abi }: Artifact) {
  const selectors = abi.flatMap((item) =>
    item.type === 'function' ? pushOf(selectorOf(item)) : [],
  )
  const likeness = memoize((code: Hex) => selectors.filter((push) => code.includes(push)).length)
  const proxies = new Set<Hex>()

  /**
   * A call may be passed on by proxies of any kind, and by the contract itself to an extension of its
   * own, so of the code on its way this is the one with most of the new contract's functions, or else
   * the last. It is `undefined` where a proxy answered the call itself.
   */
  async function targetOf(call: TracedCall, codeAt: CodeAt, read: ReadState) {
    const way = [call, ...forwardedCalls(call)]
      .map(({ to }) => codeAddressOf(to, codeAt(to)))
      .filter((address, depth) => depth === 0 || !isLibraryAt(address, codeAt(address)))
    const target = way.reduce((best, next) =>
      likeness(codeAt(next)) >= likeness(codeAt(best)) ? next : best,
    )
    for (const proxy of way.slice(0, way.indexOf(target))) proxies.add(codeAt(proxy))
    const code = codeAt(target)
    if (proxies.has(code)) return undefined
    // A delegatecall has come through its proxy already.
    if (way.length > 1 || call.type === 'DELEGATECALL') return target
    const storageAt = (slot: Hex) => read(`${call.to} ${slot}`)
    const hasBeacon =
      code.includes(ERC1967_SLOTS.beacon.slice(2)) &&
      BigInt(await storageAt(ERC1967_SLOTS.beacon)) !== 0n
    const behind = await standardImplementation(code, storageAt)
    if (!hasBeacon && (behind ?? target) === target) return target
    // A proxy may also pass a call on with other calldata.
    return call.calls.find(
      ({ type, to }) => type === 'DELEGATECALL' && (hasBeacon || to === behind),
    )?.to
  }

  /** Whether a target is no version of the new contract: another facet, or a proxy of no known kind. */
  function isUnrelated(call: TracedCall, target: Address, code: Hex): boolean {
    if (selectors.length === 0 || likeness(code) > 0) return false
    return lacksFunction(abi, call.input) && (target !== call.to || FORWARDING.test(code))
  }

  return { targetOf, isUnrelated }
}

/** The instruction that pushes a selector, whose leading zero bytes solc leaves out. */
function pushOf(selector: Hex): string {
  const digits = selector.slice(2).replace(/^(00)+/, '')
  return (0x5f + digits.length / 2).toString(16) + digits
}

/** A library's code starts by pushing its own address. */
function isLibraryAt(address: Address, code: Hex): boolean {
  return code.startsWith(`0x73${address.slice(2)}`)
}
