import type { GasKind } from '../results/explanation.js'
import type { Callee } from './calls.js'
import type { Event, Evidence } from './evidence.js'
import { isLog, OP, opensCall } from './evm/opcodes.js'
import type { Hints } from './program-source.js'
import type { Action } from './source/flow-graph.js'
import type { Statement } from './source/statements.js'
import { type Field, Hashes, standardSlotName } from './storage-names.js'
import type { OnStep, StepSource, TracedCall, Word } from './trace.js'

/** The gas of one instruction that is an event. */
export type Charge = {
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
  /** By the place of the event in the path. */
  charges: Map<number, Charge>
}

const COLD_GAS = 2100
const READS_ACCOUNT: number[] = [OP.BALANCE, OP.EXTCODESIZE, OP.EXTCODECOPY, OP.EXTCODEHASH]

const ACTIONS = Array.from({ length: 256 }, (_, opcode): Action | undefined => {
  if (opcode === OP.SLOAD) return 'read'
  if (opcode === OP.SSTORE) return 'write'
  if (READS_ACCOUNT.includes(opcode)) return 'account'
  if (isLog(opcode)) return 'log'
  return opensCall(opcode) ? 'call' : undefined
})

/** Plays a transaction's steps, and keeps of each call what placing its gas needs. */
export function recordSteps(
  steps: StepSource,
  callees: Map<TracedCall, Callee>,
): Map<TracedCall, CallRecord> {
  const records = new Map<TracedCall, CallRecord>()
  const hashes = new Hashes()
  steps({
    hashed: (hash, lastWord) => hashes.add(hash, lastWord),
    enter(call) {
      const record: CallRecord = { path: [], compute: [0], charges: new Map() }
      records.set(call, record)
      const innerNames = call.calls.map((inner) => callees.get(inner)?.name)
      return recorder(record, callees.get(call) as Callee, innerNames.values(), hashes)
    },
  })
  return records
}

function recorder(
  { path, compute, charges }: CallRecord,
  callee: Callee,
  innerNames: Iterator<string | undefined, undefined>,
  hashes: Hashes,
): OnStep {
  const hintsByPc = callee.program?.source?.hints ?? []
  let hints: Hints | undefined

  function add(evidence: Evidence): void {
    path.push(evidence)
    compute.push(0)
  }

  function fieldsOf(action: Action, operand: Word): Field[] {
    if (operand === undefined) return []
    if (action !== 'log') return callee.fieldsAt?.(operand, hashes) ?? []
    const name = callee.eventNamed(operand)
    return name ? [{ path: name, names: [name] }] : []
  }

  return (pc, opcode, gas, operand) => {
    const here = hintsByPc[pc]
    if (here && here !== hints) add(here.weak)
    if (here && path.at(-1) === here.weak && !arrangesStack(opcode))
      path[path.length - 1] = here.strong
    hints = here ?? hints

    const action = ACTIONS[opcode]
    if (!action) {
      ;(compute[path.length] as number) += gas
      return
    }
    const slotName = operand === undefined ? undefined : standardSlotName(operand)
    const subject = action === 'call' ? innerNames.next().value : slotName
    charges.set(path.length, { kind: kindOf(action, opcode, gas), gas, subject })
    add(eventOf(action, fieldsOf(action, operand), hints?.weak.statement))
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

const eventsByStatement = new Map<Statement | undefined, Map<string, Event>>()

/** Gives the same object for equal events. */
function eventOf(action: Action, fields: Field[], after: Statement | undefined): Event {
  const events = eventsByStatement.get(after) ?? new Map<string, Event>()
  const key = `${action} ${fields.map(({ path }) => path)}`
  if (!events.has(key)) eventsByStatement.set(after, events.set(key, { action, fields, after }))
  return events.get(key) as Event
}
