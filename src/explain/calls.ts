import type { Abi, Hex } from 'viem'
import { allCalls, creates, type TracedCall } from '../evm/call-tree.js'
import { precompileAt } from '../evm/precompiles.js'
import { VM } from '../foundry/tests/cheatcodes/vm.js'
import { namesOf } from './names.js'
import type { Entry } from './program-source.js'
import type { Program, Programs } from './programs.js'
import type { Execution } from './steps.js'
import type { FieldsAt } from './storage-names.js'

/** What the artifacts and the request say of one call. */
export type IdentifiedCall = {
  /** `Token.transfer`, or an address and a function. */
  name: string
  program: Program | undefined
  entry: Entry | undefined
  /** Names the storage that the call uses. */
  fieldsAt: FieldsAt | undefined
  eventNamed(topic: bigint): string | undefined
}

/** Every call of a transaction. */
export type Callees = Map<TracedCall, IdentifiedCall>

/** What is known of code that has no source. */
export type Clues = {
  /** Names its functions and events. */
  abi?: Abi | undefined
  /** By address in lower case, code of the build that is to replace it. Its layout names the storage. */
  successors?: ReadonlyMap<string, Hex> | undefined
}

/** Finds the code, the name and the source of every call of a transaction. */
export async function identifyCalls(
  { root, code }: Execution,
  programs: Programs,
  { abi: requestAbi = [], successors }: Clues = {},
): Promise<Callees> {
  const found = new Map(allCalls(root).map((call) => [call, programs.find(call, code.get(call))]))
  const callees: Callees = new Map()

  async function visit(call: TracedCall, caller?: IdentifiedCall): Promise<void> {
    const program = await found.get(call)
    const { artifact, source } = program ?? {}
    const named = (id: string | bigint) =>
      (artifact && namesOf(artifact.abi).get(id)) ??
      namesOf(requestAbi).get(id) ??
      programs.names().get(id)
    const successor = program ? undefined : await programs.find(call, successors?.get(call.to))
    const entry = source?.entryFor(call.input)
    const callee: IdentifiedCall = {
      name: nameOf(call, program, entry, named),
      program,
      entry,
      // A linked library works on the storage of the contract that calls it.
      fieldsAt: source?.isLibrary ? caller?.fieldsAt : (source ?? successor?.source)?.fieldsAt,
      eventNamed: named,
    }
    callees.set(call, callee)
    for (const inner of call.calls) await visit(inner, callee)
  }

  await visit(root)
  return callees
}

function nameOf(
  call: TracedCall,
  program: Program | undefined,
  entry: Entry | undefined,
  functionNamed: (selector: string) => string | undefined,
): string {
  const { to, input } = call
  if (creates(call)) return `new ${program?.artifact.name ?? 'contract'}`
  const precompile = precompileAt(to)
  if (precompile) return `${precompile} precompile`
  const selector = input.length >= 10 ? input.slice(0, 10) : undefined
  const called = () => selector && (functionNamed(selector) ?? selector)
  if (to === VM) return `vm.${called()}`
  if (!program) return [to, called()].filter(Boolean).join(' ')

  const { name, abi } = program.artifact
  const own = selector && namesOf(abi).get(selector)
  if (own) return `${name}.${own}`
  // The ABI of a library leaves out the functions that take storage or change it.
  if (entry?.statement.node.functionSelector) return entry.statement.owner.scope
  if (input === '0x' && abi.some(({ type }) => type === 'receive')) return `${name}.receive`
  if (!abi.some(({ type }) => type === 'fallback'))
    return [name, called()].filter(Boolean).join(' ')
  // A proxy passes on functions that it does not know.
  return selector ? `${name}.fallback (${called()})` : `${name}.fallback`
}
