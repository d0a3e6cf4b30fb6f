import type { Hex } from 'viem'
import type { Request } from '../environments/request.js'
import type { CallTrace } from '../environments/trace.js'
import type { Frame } from '../results/explanation.js'
import type { Program, Programs } from './programs.js'

/** A frame as it is being filled, with its code. */
export type Slot = { frame: Frame; program: Program | undefined; deposit: number }

/** One call, in the order that they were made. `parent` and `slot` are indexes. */
export type Step = { parent: number; slot: number; gas: number; deposit: number }

const DEPOSIT_PER_BYTE = 200
const DELEGATION = /^0xef0100([0-9a-f]{40})$/

const PRECOMPILES: Record<number, string> = {
  1: 'ecrecover',
  2: 'sha256',
  3: 'ripemd160',
  4: 'identity',
  5: 'modexp',
  6: 'ecAdd',
  7: 'ecMul',
  8: 'ecPairing',
  9: 'blake2f',
  10: 'pointEvaluation',
  256: 'p256Verify',
}

/** Names each call of a trace, and merges repeats of one call from one caller. */
export async function mapCalls(root: CallTrace, programs: Programs, request: Request) {
  const slots: Slot[] = []
  const calls: Step[] = []
  const slotsByName = new Map<string, number>()
  const known = new Map<string, Program | undefined>()

  async function programAt(address: string): Promise<Program | undefined> {
    if (!known.has(address)) {
      const codeAt = (at: string) => request<Hex>('eth_getCode', [at, 'latest'])
      const code = await codeAt(address)
      const delegate = DELEGATION.exec(code)?.[1]
      known.set(address, programs.find(delegate ? await codeAt(`0x${delegate}`) : code, 'runtime'))
    }
    return known.get(address)
  }

  async function visit(call: CallTrace, parent: number): Promise<void> {
    const creates = call.type.startsWith('CREATE')
    const program = creates ? programs.find(call.input, 'creation') : await programAt(call.to ?? '')
    const runtime = creates && !call.error ? (call.output ?? '0x') : '0x'
    if (creates && call.to) known.set(call.to, programs.find(runtime, 'runtime'))
    const name = creates ? `new ${program?.name ?? 'contract'}` : nameOf(call, program, programs)
    const above = calls[parent]?.slot
    const key = `${above} ${name} ${!call.error} ${program?.table.length}`
    if (!slotsByName.has(key)) {
      const frame = {
        name,
        gas: 0,
        times: 0,
        ...(call.error && { failed: true }),
        parts: [],
        calls: [],
      }
      slotsByName.set(key, slots.push({ frame, program, deposit: 0 }) - 1)
      slots[above ?? -1]?.frame.calls.push(frame)
    }
    const step = {
      parent,
      slot: slotsByName.get(key) as number,
      gas: Number(call.gasUsed),
      deposit: (DEPOSIT_PER_BYTE * (runtime.length - 2)) / 2,
    }
    const slot = slots[step.slot] as Slot
    slot.frame.gas += step.gas
    slot.frame.times++
    slot.deposit += step.deposit
    const index = calls.push(step) - 1
    for (const inner of call.calls ?? [])
      if (inner.type !== 'SELFDESTRUCT') await visit(inner, index)
  }

  await visit(root, -1)
  return { slots, calls }
}

function nameOf(
  { to = '0x', input }: CallTrace,
  program: Program | undefined,
  programs: Programs,
): string {
  const selector = input.length >= 10 ? input.slice(0, 10) : ''
  const precompile = PRECOMPILES[Number(to)]
  if (precompile) return `${precompile} precompile`
  if (!program) return `${to} ${selector}`.trim()
  const own = program.functions.get(selector)
  if (own || !selector) return `${program.name}.${own ?? 'receive'}`
  // A library's functions have selectors of their own, which no ABI gives.
  return `${program.name}.fallback (${programs.anyFunction(selector) ?? selector})`
}
