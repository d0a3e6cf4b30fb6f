import type { AbiFunction, Hex } from 'viem'
import { formatAbiItem, getAddress, toFunctionSelector } from 'viem/utils'
import type { Artifact, Artifacts } from '../../foundry/artifacts.js'
import type { TestCall } from '../../foundry/tests/calls.js'
import { creates } from '../../foundry/tests/trace.js'
import type { Measurement } from '../../results/measurement.js'

/** The function that a call ran, and whether its ABI says that it only reads. */
export type NamedCall = {
  callee: NonNullable<Measurement['callee']>
  artifact: Artifact | undefined
  isView: boolean
}

type Functions = Map<string, { name: string; isView: boolean }>

/** What is at an address. `placed` is code that the test or its set-up put there. */
export type CodeAt = (address: Hex) => Promise<{ code: Hex; placed: boolean } | undefined>

/** Names the calls of forge tests by the code that ran, and a proxy's by its implementation. */
export function createNamer(artifacts: Artifacts) {
  const functions = new Map<Artifact | undefined, Functions>()
  function functionsOf(artifact: Artifact | undefined): Functions {
    if (!functions.has(artifact))
      functions.set(artifact, bySelector(artifact ? [artifact] : artifacts.all()))
    return functions.get(artifact) as Functions
  }

  return async function name(call: TestCall, codeAt: CodeAt): Promise<NamedCall> {
    const { address, data, output } = call.trace
    if (creates(call.trace)) {
      const artifact = artifacts.identify(data, 'creation') ?? artifacts.identify(output)
      return named(artifact, 'unknown', { name: 'constructor', isView: false })
    }
    const selector = data.slice(0, 10)
    const contracts = await Promise.all([address, ...call.implementations].map(codeAt))
    const known = contracts.flatMap((each) => (each && artifacts.identify(each.code)) ?? [])
    const owner = known.findLast((artifact) => functionsOf(artifact).has(selector))
    if (owner) return named(owner, '', functionsOf(owner).get(selector))

    const target = known.at(-1)
    // The address of what a test deployed would move with every edit to its set-up.
    const anonymous = contracts[0]?.placed ? 'unknown' : getAddress(address)
    if (data === '0x') return named(target, anonymous, { name: 'receive', isView: false })
    const guessed = target?.abi.length ? undefined : functionsOf(undefined).get(selector)
    const hasFallback = target?.abi.some(({ type }) => type === 'fallback')
    return named(
      target,
      anonymous,
      guessed ?? { name: hasFallback ? 'fallback' : selector, isView: false },
    )
  }
}

function named(
  artifact: Artifact | undefined,
  anonymous: string,
  { name, isView } = { name: '', isView: false },
): NamedCall {
  const { name: contract = anonymous, source, origin = 'external' } = artifact ?? {}
  return { callee: { contract, function: name, source, origin }, artifact, isView }
}

function bySelector(artifacts: Artifact[]): Functions {
  const entries = artifacts.flatMap(({ abi }) => {
    const items = abi.filter((item): item is AbiFunction => item.type === 'function')
    const byName = Map.groupBy(items, ({ name }) => name)
    return items.map((item) => {
      const name = byName.get(item.name)?.length === 1 ? item.name : formatAbiItem(item)
      const isView = item.stateMutability === 'view' || item.stateMutability === 'pure'
      return [toFunctionSelector(formatAbiItem(item)), { name, isView }] as const
    })
  })
  return new Map(entries)
}
