import type { Abi, Hex } from 'viem'
import { decodeErrorResult } from 'viem/utils'
import { cannotPay, haltOf, lacksFunds } from '../environments/node-error.js'
import { ForkbenchError } from '../errors/error.js'
import { toJson } from '../results/json.js'
import type { Intent } from './drafts.js'
import type { AnyAbi } from './requests.js'
import type { Session } from './session.js'

/** `true` for any revert; a custom error's name or a part of the reason for just that one. */
export type ExpectRevert = boolean | string | RegExp

const PANICS: Record<number, string> = {
  1: 'failed assertion',
  17: 'arithmetic overflow or underflow',
  18: 'division by zero',
  33: 'value out of range for an enum',
  49: 'pop on an empty array',
  50: 'index out of bounds',
  65: 'too much memory allocated',
  81: 'call to an unset function',
}

/** Why the EVM stopped, in words. Any other failure is thrown on. */
export function revertReason(session: Session, intent: Intent, error: unknown): string {
  const halt = haltOf(error)
  if (lacksFunds(error) && !halt?.data.slice(2)) throw cannotPay(intent.draft.sender.address)
  if (!halt) throw error
  return describeHalt(session, intent.abi, halt)
}

export function describeHalt(
  session: Session,
  abi: AnyAbi,
  halt: { message: string; data: Hex },
): string {
  if (halt.data === '0x') return /revert/i.test(halt.message) ? 'no reason given' : halt.message
  // The error may come from a contract further down, or from behind a proxy.
  const allAbis = () => session.artifacts.all().flatMap((artifact) => artifact.abi)
  return decode(abi, halt.data) ?? decode(allAbis(), halt.data) ?? `unknown error ${halt.data}`
}

function decode(abi: AnyAbi, data: Hex): string | undefined {
  try {
    const errors = (abi as Abi).filter(({ type }) => type === 'error')
    const { errorName, args = [] } = decodeErrorResult({ abi: errors, data })
    if (errorName === 'Error') return `${args[0]}`
    if (errorName === 'Panic') return `Panic(${args[0]}): ${PANICS[Number(args[0])] ?? 'unknown'}`
    const shown = args.map((value) => (typeof value === 'object' ? toJson(value) : `${value}`))
    return `${errorName}(${shown.join(', ')})`
  } catch {
    return undefined
  }
}

/** Throws unless what happened (`reason` is absent for a success) is what was expected. */
export function checkOutcome(
  intent: Intent,
  reason: string | undefined,
  expected: ExpectRevert = false,
) {
  if (reason === undefined) {
    if (!expected) return
    throw new ForkbenchError(
      'NO_REVERT',
      `${intent.action} was expected to revert, and did not.`,
      'Check the request, or remove `expectRevert`.',
    )
  }
  if (expected === true) return
  if (
    expected &&
    (typeof expected === 'string' ? reason.includes(expected) : reason.search(expected) >= 0)
  )
    return
  throw new ForkbenchError(
    'REVERTED',
    `${intent.action} reverted: ${reason}.`,
    expected ? `Expected: ${expected}.` : 'To measure a revert, pass `{ expectRevert: true }`.',
  )
}
