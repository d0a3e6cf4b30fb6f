import type { TracedCall } from '../evm/call-tree.js'
import { isLog, OP, opensCall } from '../evm/opcodes.js'
import { getOrMake } from '../memo/memo.js'
import type { GasKind } from '../results/explanation.js'
import type { Callees, IdentifiedCall } from './calls.js'
import { type Evidence, type Fact, isAssembly } from './evidence.js'
import type { Hints } from './program-source.js'
import type { Action } from './source/flow-graph.js'
import type { Statement } from './source/statements.js'
import type { OnStep, StepSource, Word } from './steps.js'
import { type Field, Hashes, standardSlotName } from './storage-names.js'

/** The gas of one instruction that is a fact. */
type Charge = {
  kind: GasKind
  gas: number
  /** What it acted on, where no source is needed to tell. */
  subject: string | undefined
}

/** The steps of one call, with each run of instructions between two pieces of evidence summed. */
export type CallRecord = {
  path: Evidence[]
  /** The compute before the first piece of the path, and after each piece. */
  compute: number[]
  /** By the place of the fact in the path. */
  charges: Map<number, Charge>
  /** The place in the path of each inner call. */
  calls: number[]
}

/** Calls with their steps. Without `records` gas is split by call only, and `noSteps` may say why. */
export type Recorded = { callees: Callees; records?: Map<TracedCall, CallRecord>; noSteps?: string }

const COLD_GAS = 2100
const ROUNDS_OF_A_LOOP = 4
const READS_ACCOUNT: number[] = [OP.BALANCE, OP.EXTCODESIZE, OP.EXTCODECOPY, OP.EXTCODEHASH]

const ACTIONS = Array.from({ length: 256 }, (_, opcode): Action | undefined => {
  if (opcode === OP.SLOAD) return 'read'
  if (opcode === OP.SSTORE) return 'write'
  if (READS_ACCOUNT.includes(opcode)) return 'account'
  if (isLog(opcode)) return 'log'
  return opensCall(opcode) ? 'call' : undefined
})

/** Plays a transaction's steps, and keeps of each call in `callees` what placing its gas needs. */
export function recordSteps(steps: StepSource, callees: Callees): Recorded {
  const records = new Map<TracedCall, CallRecord>()
  const hashes = new Hashes()
  steps({
    hashed: (hash, lastWord) => hashes.add(hash, lastWord),
    enter(call) {
      const callee = callees.get(call)
      if (!callee) return () => {}
      const record: CallRecord = { path: [], compute: [0], charges: new Map(), calls: [] }
      records.set(call, record)
      const innerNames = call.calls.map((inner) => callees.get(inner)?.name)
      return recorder(record, callee, innerNames.values(), hashes)
    },
  })
  return { callees, records }
}

function recorder(
  { path, compute, charges, calls }: CallRecord,
  callee: IdentifiedCall,
  innerNames: Iterator<string | undefined, undefined>,
  hashes: Hashes,
): OnStep {
  const hintsByPc = callee.program?.source?.hints ?? []
  let hints: Hints | undefined
  /** How often each pc was jumped to since the last evidence, while a loop is being watched for. */
  let visits: Map<number, number> | undefined

  function add(evidence: Evidence): void {
    path.push(evidence)
    compute.push(0)
    visits = isAssembly(hints?.weak.statement) ? new Map() : undefined
  }

  /** In a block that the source map does not look into, a loop is all that can place compute. */
  function watchForLoop(pc: number, seen: Map<number, number>): void {
    const count = (seen.get(pc) ?? 0) + 1
    seen.set(pc, count)
    if (count < ROUNDS_OF_A_LOOP) return
    add(factOf('loop', [], hints?.weak.statement))
    visits = undefined
  }

  function fieldsOf(action: Action, operand: Word): Field[] {
    if (operand === undefined) return []
    if (action !== 'log') return callee.fieldsAt?.(operand, hashes) ?? []
    const name = callee.eventNamed(operand)
    return name ? [{ path: name, names: [name] }] : []
  }

  return (pc, opcode, gas, operand) => {
    const here = hintsByPc[pc]
    if (here && here !== hints) {
      hints = here
      add(here.weak)
    }
    if (here && path.at(-1) === here.weak && !arrangesStack(opcode))
      path[path.length - 1] = here.strong
    if (visits && opcode === OP.JUMPDEST) watchForLoop(pc, visits)

    const action = ACTIONS[opcode]
    if (!action) {
      ;(compute[path.length] as number) += gas
      return
    }
    const slotName = operand === undefined ? undefined : standardSlotName(operand)
    const subject = action === 'call' ? innerNames.next().value : slotName
    if (action === 'call') calls.push(path.length)
    charges.set(path.length, { kind: kindOf(action, opcode, gas), gas, subject })
    add(factOf(action, fieldsOf(action, operand), hints?.weak.statement))
  }
}

function arrangesStack(opcode: number): boolean {
  return (opcode >= OP.PUSH0 && opcode <= OP.SWAP16) || opcode === OP.POP || opcode === OP.JUMPDEST
}

function kindOf(action: Action, opcode: number, gas: number): GasKind {
  if (action === 'write') return 'storage-write'
  if (action === 'log') return 'log'
  if (action === 'call') return opcode === OP.CREATE || opcode === OP.CREATE2 ? 'creation' : 'call'
  return gas >= COLD_GAS ? 'cold-read' : 'warm-read'
}

const factsByStatement = new WeakMap<object, Map<string, Fact>>()
const NO_STATEMENT = {}

/** Gives the same object for equal facts. */
function factOf(action: Action, fields: Field[], after: Statement | undefined): Fact {
  const facts = getOrMake(factsByStatement, after ?? NO_STATEMENT, () => new Map())
  return getOrMake(facts, `${action} ${fields.map(({ path }) => path)}`, () => ({
    action,
    fields,
    after,
  }))
}
