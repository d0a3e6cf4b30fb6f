import type { Abi, Address, Hex } from 'viem'
import { getAddress } from 'viem/utils'
import type { Artifact, Artifacts } from '../../foundry/artifacts.js'
import type { Build } from '../../foundry/build.js'
import { getOrMake } from '../../memo/memo.js'
import type { Callee } from '../../results/measurement.js'
import { definedIn } from './defined-in.js'
import { functionCalledBy, functionNameOf, functionsOf, selectorOf } from './functions.js'

/** A contract's runtime code, and the code that created it where that is known. */
export type Deployed = { code: Hex; creation?: Hex }

/** A call, with the code at its address and then that of each implementation that it was passed to. */
type CallToName = {
  to: Address
  data: Hex | undefined
  codes: Deployed[]
  /** It deploys the contract at `to`. */
  creates?: boolean
  /** The ABI that the caller used, if that is known. */
  abi?: Abi | undefined
}

/** The function that a call ran, and an ABI that describes it. */
export type NamedCall = { callee: Callee; abi: Abi }

/** What calls are named from. A repo with no `foundry.toml` has no build. */
export type Naming = { artifacts: Artifacts; build: Build | undefined }

const identified = new WeakMap<Deployed, Artifact | undefined>()

/** The contract that some code was built from. */
export function identify(artifacts: Artifacts, deployed: Deployed): Artifact | undefined {
  const { creation, code } = deployed
  // Contracts that differ only in their constructors run the same code.
  const byCreation = () => creation && artifacts.identify(creation, 'creation')
  return getOrMake(identified, deployed, () => byCreation() || artifacts.identify(code))
}

/** Names a call by the code that ran, so a call to a proxy by its implementation. */
export function nameCall(
  { artifacts, build }: Naming,
  { to, data = '0x', codes, creates, abi: used }: CallToName,
): NamedCall {
  const hasFunction = ({ abi }: Artifact) => functionCalledBy(abi, data)
  const known = codes.flatMap((each) => identify(artifacts, each) ?? [])
  if (creates) return { callee: constructorOf(known[0] ?? to), abi: known[0]?.abi ?? [] }
  const artifact = known.findLast(hasFunction) ?? known.at(-1)
  // Code with no source is most likely called through one of the repo's interfaces.
  const abi =
    [used, artifact?.abi].find((each) => each?.length) ??
    artifacts.all().find(hasFunction)?.abi ??
    []
  const callee = calleeOf(artifact ?? to, data, abi)
  const base = artifact && build && definedIn(build, artifact, data)
  return { callee: base ? { ...callee, definedIn: base } : callee, abi }
}

/**
 * The largest of the build's interfaces and contracts that has the function that calldata calls, and
 * all of whose selectors are in this code. A mock's name would mislead, so none is given.
 */
export function fittingInterface(artifacts: Artifacts, code: Hex, data: Hex): string | undefined {
  const selectorsOf = ({ abi }: Artifact) => functionsOf(abi).map(selectorOf)
  const hasCode = ({ runtime }: Artifact) => runtime.object.length > 2
  const fitting = artifacts
    .all()
    .filter(
      (each) => functionCalledBy(each.abi, data) && !(each.origin === 'test' && hasCode(each)),
    )
    // solc pushes a selector without its leading zeros.
    .filter((each) => selectorsOf(each).every((hex) => code.includes(hex.replace(/^0x(00)*/, ''))))
  return fitting.sort(
    (a, b) => selectorsOf(b).length - selectorsOf(a).length || +hasCode(a) - +hasCode(b),
  )[0]?.name
}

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
