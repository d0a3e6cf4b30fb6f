import type { Abi, Hex } from 'viem'
import type { Artifact, Artifacts } from '../../foundry/artifacts.js'
import type { Deployed, TestCall } from '../../foundry/tests/calls.js'
import { creates } from '../../foundry/tests/trace.js'
import type { Measurement } from '../../results/measurement.js'
import { calleeOf, constructorOf } from '../abi/callee.js'
import { selectorOf } from '../abi/functions.js'
import type { Figures } from '../session.js'

/** The function that a call ran, the ABI that has it, and whether that says that it only reads. */
export type NamedCall = { callee: NonNullable<Measurement['callee']>; abi: Abi; isView: boolean }

/** What is at an address. `placed` is code that the test or its set-up put there. */
export type CodeAt = (address: Hex) => Promise<(Deployed & { placed: boolean }) | undefined>

/** Stands in for the address of what a test deployed, which moves with every edit to its set-up. */
export const UNKNOWN = 'unknown'

/** Names a forge test's call by the code that ran, and a call to a proxy by its implementation. */
export async function nameCall(
  { trace, implementations }: TestCall,
  artifacts: Artifacts,
  codeAt: CodeAt,
): Promise<NamedCall> {
  const { address, data, output } = trace
  if (creates(trace)) {
    const artifact = identify(artifacts, { creation: data, code: output })
    const callee = { ...constructorOf(artifact ?? address), contract: artifact?.name ?? UNKNOWN }
    return { callee, abi: artifact?.abi ?? [], isView: false }
  }
  const contracts = await Promise.all([address, ...implementations].map(codeAt))
  const known = contracts.flatMap((each) => (each && identify(artifacts, each)) ?? [])
  const artifact = known.findLast((each) => functionIn(each, data)) ?? known.at(-1)
  // Code with no source is most likely called through one of the repo's interfaces.
  const described = artifact?.abi.length
    ? artifact
    : artifacts.all().find((each) => functionIn(each, data))
  const callee = calleeOf(artifact ?? address, data, described?.abi)
  if (!artifact && contracts[0]?.placed) callee.contract = UNKNOWN
  const mutability = described && functionIn(described, data)?.stateMutability
  return {
    callee,
    abi: described?.abi ?? [],
    isView: mutability === 'view' || mutability === 'pure',
  }
}

/** A call's figures before it has its label. */
export type UnlabelledCall = Figures & Pick<NamedCall, 'callee'>

/**
 * Labels a test's calls `Vault.deposit`, then `Vault.deposit #2`. A signature is used only where the
 * test itself calls several overloads, so that adding one to the contract renames no row.
 */
export function withLabels(calls: UnlabelledCall[]): (UnlabelledCall & { label: string })[] {
  const whole = ({ callee }: UnlabelledCall) => `${callee.contract}.${callee.function}`
  const bare = (call: UnlabelledCall) => whole(call).replace(/\(.*/, '')
  const overloaded = new Set(
    Map.groupBy(calls, bare)
      .entries()
      .flatMap(([name, same]) => (new Set(same.map(whole)).size > 1 ? [name] : [])),
  )
  const counts = new Map<string, number>()
  return calls.map((call) => {
    const name = overloaded.has(bare(call)) ? whole(call) : bare(call)
    const count = (counts.get(name) ?? 0) + 1
    counts.set(name, count)
    return { label: count > 1 ? `${name} #${count}` : name, ...call }
  })
}

/** By the creation code first: contracts that differ only in their constructors run the same code. */
function identify(artifacts: Artifacts, { creation, code }: Deployed): Artifact | undefined {
  return (creation && artifacts.identify(creation, 'creation')) || artifacts.identify(code)
}

function functionIn({ abi }: Artifact, data: Hex) {
  const selector = data.slice(0, 10)
  return abi
    .filter((item) => item.type === 'function')
    .find((item) => selectorOf(item) === selector)
}
