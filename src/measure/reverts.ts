import type { Abi } from 'viem'
import { cannotPay, haltOf, lacksFunds } from '../environments/node-error.js'
import { toLimitedCall } from '../environments/submit.js'
import { traceCall } from '../environments/trace.js'
import { ForkbenchError } from '../errors/error.js'
import { CALL_TRACER, fromCallTracer } from '../evm/call-tracer.js'
import { creates, halted, type TracedCall } from '../evm/call-tree.js'
import { nameCall } from './abi/callee.js'
import { describeHalt, NO_REASON } from './abi/revert-reason.js'
import { codeAt } from './code.js'
import type { ExpectRevert } from './requests.js'
import type { Session } from './session.js'
import type { PreparedRequest } from './transaction/prepare.js'

/** What the user expects of a call. Set-up expects success, and is not `measured`. */
export type Expectation = { measured?: boolean; expectRevert?: ExpectRevert }

/** Why the EVM stopped, in words. Any other failure is thrown on. */
export function revertReason(session: Session, prepared: PreparedRequest, error: unknown): string {
  const halt = haltOf(error)
  if (lacksFunds(error) && !halt?.output.slice(2)) throw cannotPay(prepared.draft.sender.address)
  if (!halt) throw error
  return describeHalt(session, prepared.abi, halt)
}

/** Whether this reason is one that the user asked to measure. */
export function isExpected(reason: string, expected: ExpectRevert = false): boolean {
  if (!expected || expected === true) return expected === true
  return typeof expected === 'string' ? reason.includes(expected) : reason.search(expected) >= 0
}

/** Throws unless what happened (`reason` is absent for a success) is what was expected. */
export async function checkOutcome(
  session: Session,
  prepared: PreparedRequest,
  reason: string | undefined,
  { measured, expectRevert }: Expectation = {},
): Promise<void> {
  const { action } = prepared
  if (reason === undefined) {
    if (!expectRevert) return
    throw new ForkbenchError(
      'NO_REVERT',
      `${action} was expected to revert, and did not.`,
      'Check the request, or remove `expectRevert`.',
    )
  }
  if (isExpected(reason, expectRevert)) return
  const isBare = reason === NO_REASON || reason.startsWith('unknown error 0x')
  const inner = isBare ? await describeInnerFailure(session, prepared).catch(() => '') : ''
  const advice = measured
    ? 'To measure a revert, pass `{ expectRevert: true }`.'
    : 'Check the request, and the set-up that comes before it.'
  throw new ForkbenchError(
    'REVERTED',
    `${action} reverted: ${reason}.${inner}`,
    expectRevert ? `Expected: ${expectRevert}.` : advice,
  )
}

/** A sentence on the inner call behind a revert that gave no reason; empty if there is none. */
async function describeInnerFailure(session: Session, prepared: PreparedRequest): Promise<string> {
  const { node } = session
  const call = toLimitedCall(prepared.draft)
  const root =
    node.kind === 'anvil'
      ? await traceCall(node, call, 'pending')
      : fromCallTracer(await node.request('debug_traceCall', [call, 'latest', CALL_TRACER]))

  const failed: TracedCall[] = []
  let last = root.calls.at(-1)
  for (; last?.error; last = last.calls.at(-1)) failed.push(last)
  const names = await Promise.all(failed.map((each) => nameOfCall(session, prepared, each)))
  const deepest = failed.at(-1)
  const how = deepest && halted(deepest) ? ` (${deepest.error})` : ''
  const path = deepest ? ` The inner call that failed is ${names.join(' → ')}${how}.` : ''
  // Solidity reverts with no reason when a call that should return something finds no code.
  const foundNoCode =
    last && last.input !== '0x' && last.output === '0x' && (await codeAt(node, last.to)) === '0x'
  return foundNoCode ? `${path} Its last call was to ${last?.to}, which has no code.` : path
}

async function nameOfCall(session: Session, { abi }: PreparedRequest, call: TracedCall) {
  const { to, input: data } = call
  if (creates(call))
    return `new ${session.artifacts.identify(data, 'creation')?.name ?? 'contract'}`
  const codes = [{ code: await codeAt(session.node, to) }]
  const { callee } = nameCall(session, { to, data, codes, abi: abi as Abi })
  return `${callee.contract}.${callee.function}`
}
