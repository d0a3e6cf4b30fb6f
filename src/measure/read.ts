import type { Abi, AbiFunction, Hex } from 'viem'
import { decodeFunctionResult } from 'viem/utils'
import { meterCall } from '../environments/meter.js'
import type { ChainNode, Draft } from '../environments/node.js'
import { toCall } from '../environments/submit.js'
import { ForkbenchError, messageOf } from '../errors/error.js'
import type { Explained } from '../results/explanation.js'
import { calleeOf } from './abi/callee.js'
import { checkHasCode, codeAt } from './code.js'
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
import { type GasOfTransaction, intrinsicGasOf, paysFloor, splitGas } from './transaction/gas.js'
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

/** The gas of one address in an access list. */
const ADDRESS_GAS = 2400n

/** Calls a function once, and decodes what it returns. */
export async function readOnce(session: Session, request: ReadRequest, expectation?: Expectation) {
  const { node } = session
  const prepared = prepareCall(node, request as WriteRequest)
  let reverted: string | undefined
  const [code, output] = await Promise.all([
    codeAt(node, prepared.draft.to),
    node.request('eth_call', [toCall(prepared.draft), 'latest']).catch((error) => {
      reverted = revertReason(session, prepared, error)
    }),
  ])
  const result = output ? decodeResult(prepared, output, code) : undefined
  await checkHasCode(node, prepared, code)
  await checkOutcome(session, prepared, reverted, expectation)
  return { prepared, code, reverted, result }
}

/** `measure.read`. Gas and result are those of the first iteration's request. */
export async function measureRead(
  session: Session,
  record: Recorder,
  given: PerIteration<ReadRequest>,
  options: ReadOptions = {},
) {
  const { node, inTurn, artifacts } = session
  const first = await requestAt(given, 0)
  const { prepared, code, reverted, result } = await inTurn(() =>
    readOnce(session, first, { measured: true, expectRevert: options.expectRevert }),
  )
  const { gas, explained, missing: missingGas } = await inTurn(() => gasOfRead(session, prepared))

  async function time(index: number) {
    const each =
      index === 0 ? prepared : prepareCall(node, (await requestAt(given, index)) as WriteRequest)
    return inTurn(() => node.timed('eth_call', [toCall(each.draft), 'latest'])).catch(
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
    ...missingGas,
    ...(explained?.missing && { explanation: explained.missing }),
    ...missingTime,
  }
  const callee = calleeOf(
    artifacts.identify(code) ?? first.address,
    prepared.draft.data,
    first.abi as Abi,
  )
  const measurement = await record(() => ({
    kind: 'read' as const,
    callee,
    gas: gas && { ...splitGas(gas), normalized: normalize(gas, session.codeDependent).gas },
    explanation: explained?.explanation,
    latency,
    missing: Object.keys(missing).length > 0 ? missing : undefined,
    reverted,
  }))
  return { ...measurement, result }
}

async function gasOfRead(
  { node, explain }: Session,
  { draft, abi }: PreparedRequest,
): Promise<{ gas?: GasOfTransaction; explained?: Explained; missing?: Record<string, string> }> {
  try {
    const used = await node.gasOfCall(toCall(draft))
    const transaction = { to: draft.to, data: draft.data, accessList: draft.accessList }
    const gas: GasOfTransaction = { transaction, used, hasFloor: node.rules?.calldataFloor }
    if (paysFloor(gas)) gas.gross = await workUnderFloor(node, draft, used)
    const finish = await explain?.(toCall(draft), 'latest', abi as Abi)
    return { gas, explained: await finish?.(splitGas(gas)) }
  } catch (error) {
    // Anvil can always tell, so there a failure is a fault.
    if (node.trace) throw error
    return { missing: { gas: messageOf(error) } }
  }
}

/** The gas of a call's code, where the calldata floor is all that its total shows. */
async function workUnderFloor(node: ChainNode, draft: Draft, floor: bigint): Promise<bigint> {
  if (!node.trace) return (await meterCall(node.request, toCall(draft))).gross
  // Listing the sender, which is warm anyway, lifts the total over the floor and changes no work.
  const length = Number((floor - intrinsicGasOf(draft)) / ADDRESS_GAS) + 1
  const padding = Array.from({ length }, () => ({ address: draft.sender.address, storageKeys: [] }))
  const padded = { ...draft, accessList: [...(draft.accessList ?? []), ...padding] }
  return (await node.gasOfCall(toCall(padded))) - intrinsicGasOf(padded)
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
