import type { Abi, Address, Hex } from 'viem'
import { getAddress } from 'viem/utils'
import type { Artifact } from '../../foundry/artifacts.js'
import type { Callee } from '../../results/measurement.js'
import { functionNameOf } from './functions.js'

/** The constructor of a contract that forge built, or of the one at an address. */
export function constructorOf(contract: Artifact | Address): Callee {
  return toCallee(contract, 'constructor')
}

/**
 * The function that calldata calls, in a contract that forge built or in the one at an address. The
 * request's `abi` names what the contract's own does not, such as a function behind a proxy.
 */
export function calleeOf(contract: Artifact | Address, data: Hex = '0x', abi: Abi = []): Callee {
  const own = typeof contract === 'string' ? [] : contract.abi
  const name = functionNameOf(own, data) ?? functionNameOf(abi, data)
  if (name) return toCallee(contract, name)
  const has = (type: string) => own.some((item) => item.type === type)
  if (data === '0x' && (has('receive') || !has('fallback'))) return toCallee(contract, 'receive')
  return toCallee(contract, has('fallback') ? 'fallback' : data.slice(0, 10))
}

function toCallee(contract: Artifact | Address, name: string): Callee {
  if (typeof contract === 'string')
    return { contract: getAddress(contract), function: name, origin: 'external' }
  const { source, origin } = contract
  return { contract: contract.name, function: name, source, origin }
}
