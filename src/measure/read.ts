import type { AbiFunction, Hex } from 'viem'
import { decodeFunctionResult } from 'viem/utils'
import { toLimitedCall } from '../environments/submit.js'
import { ForkbenchError } from '../errors/error.js'
import { distinctCaveats } from '../results/caveats.js'
import { unlessEmpty } from '../results/json.js'
import { checkHasCode, codeAt } from './code.js'
import { followProxies } from './proxies.js'
import { gasOfRead } from './read-gas.js'
import {
  type ExpectRevert,
  type PerIteration,
  type ReadRequest,
  requestAt,
  type WriteRequest,
} from './requests.js'
import { checkOutcome, type Expectation, revertReason } from './reverts.js'
import type { Recorder, Session } from './session.js'
import { sampleLatency, type TimingOptions } from './timing.js'
import { splitGas } from './transaction/gas.js'
import { normalize } from './transaction/normalize.js'
import { type PreparedRequest, prepareCall } from './transaction/prepare.js'

/** The options of `measure.read`. */
export type ReadOptions = TimingOptions & {
  /**
   * Measure a call that reverts, and fail if it does not. Such a call is not timed.
   *
   * @defaultValue false
   */
  expectRevert?: ExpectRevert
}

/** Calls a function once, and decodes what it returns. */
export async function readOnce(session: Session, request: ReadRequest, expectation?: Expectation) {
  const { node } = session
  const prepared = prepareCall(node, request as WriteRequest)
  let reverted: string | undefined
  const [code, output] = await Promise.all([
    codeAt(node, prepared.draft.to),
    node.request('eth_call', [toLimitedCall(prepared.draft), 'latest']).catch((error) => {
      reverted = revertReason(session, prepared, error)
    }),
  ])
  const result = output ? decodeResult(prepared, output, code) : undefined
  const target = await checkHasCode(node, prepared, code)
  await checkOutcome(session, prepared, reverted, expectation)
  return { prepared, code: target.code, reverted, result }
}

/** `measure.read`. Gas and result are those of the first iteration's request. */
export async function measureRead(
  session: Session,
  record: Recorder,
  given: PerIteration<ReadRequest>,
  options: ReadOptions = {},
) {
  const { node, inTurn } = session
  const first = await requestAt(given, 0)
  const { prepared, code, reverted, result } = await inTurn(() =>
    readOnce(session, first, { measured: true, expectRevert: options.expectRevert }),
  )
  const found = await inTurn(() => gasOfRead(session, prepared, reverted !== undefined))
  const { gas, explained, trace } = found
  const { callee, caveats } = await inTurn(() =>
    followProxies(session, prepared, { to: first.address, code, trace }),
  )

  async function time(index: number) {
    const each =
      index === 0 ? prepared : prepareCall(node, (await requestAt(given, index)) as WriteRequest)
    return inTurn(() => node.timed('eth_call', [toLimitedCall(each.draft), 'latest'])).catch(
      async (error) => {
        await checkOutcome(session, each, revertReason(session, each, error))
        throw error
      },
    )
  }
  const { latency, missing: missingTime } =
    reverted === undefined
      ? await sampleLatency(session, options, time)
      : { latency: undefined, missing: { latency: 'a call that reverts is not timed' } }

  const missing = {
    ...found.missing,
    ...(explained?.missing && { explanation: explained.missing }),
    ...missingTime,
  }
  const measurement = await record(() => ({
    kind: 'read' as const,
    callee,
    gas: gas && { ...splitGas(gas), normalized: normalize(gas, session.codeDependent).gas },
    explanation: explained?.explanation,
    latency,
    missing: unlessEmpty(missing),
    reverted,
    caveats: unlessEmpty(distinctCaveats([...found.caveats, ...caveats])),
  }))
  return { ...measurement, result }
}

function decodeResult(
  prepared: PreparedRequest & { function: AbiFunction },
  data: Hex,
  code: Hex,
): unknown {
  const { action, draft } = prepared
  try {
    return decodeFunctionResult({ abi: [prepared.function], data })
  } catch {
    const problem = data === '0x' ? 'nothing' : 'data that does not fit its ABI'
    throw new ForkbenchError(
      'RESULT_UNREADABLE',
      `${action} returned ${problem}${code === '0x' ? ': there is no code to call' : ''}.`,
      `Check that ${draft.to} holds this contract on this chain.`,
    )
  }
}
