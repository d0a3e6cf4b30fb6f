import type { Abi, Hex } from 'viem'
import { decodeFunctionResult } from 'viem/utils'
import { toCall } from '../environments/submit.js'
import { ForkbenchError, messageOf } from '../errors/error.js'
import { callIntent, type Intent } from './drafts.js'
import { splitGas } from './gas.js'
import { type PerIteration, type ReadRequest, requestAt, type WriteRequest } from './requests.js'
import { checkOutcome, type ExpectRevert, revertReason } from './reverts.js'
import type { Figures, Session } from './session.js'
import { sampleLatency, type TimingOptions } from './timing.js'

export type ReadOptions = TimingOptions & { expectRevert?: ExpectRevert }

export async function readOnce(session: Session, request: ReadRequest, expected?: ExpectRevert) {
  const intent = callIntent(session.node, request as WriteRequest)
  let reverted: string | undefined
  const output = await session.node
    .request('eth_call', [toCall(intent.draft), 'latest'])
    .catch((error) => {
      reverted = revertReason(session, intent, error)
    })
  checkOutcome(intent, reverted, expected)
  return { intent, reverted, result: output ? decodeResult(request, output) : undefined }
}

/** Gas and result are those of the first iteration's request. */
export async function measureRead(
  session: Session,
  given: PerIteration<ReadRequest>,
  options: ReadOptions = {},
): Promise<{ figures: Figures; result: unknown }> {
  const { node, inTurn } = session
  const first = await requestAt(given, 0)
  const { intent, reverted, result } = await inTurn(() =>
    readOnce(session, first, options.expectRevert),
  )
  const gas = await inTurn(() => gasOfRead(session, intent))

  async function time(index: number) {
    const each =
      index === 0 ? intent : callIntent(node, (await requestAt(given, index)) as WriteRequest)
    return inTurn(() => node.timed('eth_call', [toCall(each.draft), 'latest'])).catch((error) => {
      checkOutcome(each, revertReason(session, each, error))
      throw error
    })
  }
  const timing = reverted
    ? { missing: { latency: 'a call that reverts is not timed' } }
    : await sampleLatency(session, options, time)

  const missing = (gas.missing || timing.missing) && { ...gas.missing, ...timing.missing }
  return { figures: { kind: 'read', ...gas, ...timing, missing, reverted }, result }
}

async function gasOfRead(
  { node, explain }: Session,
  { draft }: Intent,
): Promise<Pick<Figures, 'gas' | 'explanation' | 'missing'>> {
  try {
    const gas = splitGas(draft, await node.gasOfCall(toCall(draft)))
    const { explanation, missing } = (await (await explain?.(toCall(draft), 'latest'))?.(gas)) ?? {}
    return { gas, explanation, missing: missing ? { explanation: missing } : undefined }
  } catch (error) {
    // Anvil can always tell, so there a failure is a fault.
    if (node.trace) throw error
    return { missing: { gas: messageOf(error) } }
  }
}

function decodeResult({ abi, functionName, args, address }: ReadRequest, data: Hex): unknown {
  try {
    return decodeFunctionResult({ abi: abi as Abi, functionName, args, data })
  } catch {
    throw new ForkbenchError(
      'RESULT_UNREADABLE',
      `${functionName}() returned ${data === '0x' ? 'nothing' : 'data that does not fit its ABI'}.`,
      `Check that ${address} holds this contract on this chain.`,
    )
  }
}
