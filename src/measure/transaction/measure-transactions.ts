import type { Hex, TransactionReceipt } from 'viem'
import { constructorOf } from '../abi/callee.js'
import { checkedCount, invalidRequest } from '../checks.js'
import { codeAt } from '../code.js'
import { followProxies } from '../proxies.js'
import { type PerIteration, requestAt, type TransactionOptions } from '../requests.js'
import type { Recorder, Session } from '../session.js'
import {
  type MeasuredTransaction,
  medianOf,
  type TransactionFigures,
  toFigures,
} from './figures.js'
import { splitGas } from './gas.js'
import { findGas } from './gross-gas.js'
import type { PreparedRequest } from './prepare.js'
import { deployedAddress, formatReceipt } from './receipt.js'
import { type SentTransaction, sendTransaction } from './send-transaction.js'

/** The transactions of one measurement, ready to record. */
export type MeasuredTransactions = {
  /** Works the figures out from what is known now. A CREATE2 later in the test can add to that. */
  figures(): TransactionFigures
  /** The receipt and the request of the transaction with median gas. */
  receipt: TransactionReceipt
  prepared: PreparedRequest
}

/** `measure.write`, `send` or `deploy`: sends a request `iterations` times, and records the figures. */
export function transactionMethod<Request extends object, Kind extends 'write' | 'send' | 'deploy'>(
  kind: Kind,
  prepare: (session: Session, request: Request) => PreparedRequest | Promise<PreparedRequest>,
) {
  return async (
    session: Session,
    record: Recorder,
    given: PerIteration<Request>,
    options: TransactionOptions = {},
  ) => {
    const iterations = checkedCount(options.iterations ?? 1, 'iterations')
    const all: MeasuredTransaction[] = []
    for (let index = 0; index < iterations; index++) {
      const request = await requestAt(given, index)
      all.push(
        await session.inTurn(async () =>
          sendAndMeasure(session, await prepare(session, request), options),
        ),
      )
    }
    const { figures, receipt, prepared } = together(session, all)
    const isDeployed = kind === 'deploy' && receipt.status === 'success'
    return {
      ...(await record(() => ({ kind, ...figures() }))),
      receipt,
      ...(isDeployed && { contract: { address: deployedAddress(receipt), abi: prepared.abi } }),
    }
  }
}

/** Sends and measures one transaction. Call it inside `session.inTurn`. */
export async function measureTransaction(
  session: Session,
  prepared: PreparedRequest,
  options: TransactionOptions = {},
): Promise<MeasuredTransactions> {
  return together(session, [await sendAndMeasure(session, prepared, options)])
}

async function sendAndMeasure(
  session: Session,
  prepared: PreparedRequest,
  { expectRevert, waitFor }: TransactionOptions,
): Promise<MeasuredTransaction> {
  const { node } = session
  if (![undefined, 'included', 'safe', 'finalized'].includes(waitFor))
    throw invalidRequest(`\`waitFor\` is ${waitFor}.`, "Give 'safe' or 'finalized'.")
  const sent = await sendTransaction(session, prepared, { measured: true, expectRevert, waitFor })
  const { receipt } = sent.mined
  const deploys = !prepared.draft.to && sent.reverted === undefined
  const [gas, runtime, { callee, caveats }] = await Promise.all([
    findGas(node, sent),
    deploys ? codeAt(node, deployedAddress(receipt)) : undefined,
    identifyCallee(session, sent),
  ])
  return {
    ...sent,
    gas,
    callee,
    caveats: [...sent.estimated.caveats, ...caveats],
    code: runtime && { size: runtime.length / 2 - 1, limit: node.codeSizeLimit },
    explained: await sent.finishExplanation?.(splitGas(gas), receipt.transactionHash),
  }
}

async function identifyCallee(
  session: Session,
  { prepared, estimated, gasLimit, mined }: SentTransaction,
): Promise<Pick<MeasuredTransaction, 'callee' | 'caveats'>> {
  const { to, data } = prepared.draft
  const { code, simulation } = estimated
  if (!to) {
    const contract =
      prepared.artifact ??
      session.artifacts.identify(data as Hex, 'creation') ??
      mined.receipt.contractAddress
    return { callee: contract ? constructorOf(contract) : undefined, caveats: [] }
  }
  if (code === '0x' && !prepared.function) return { caveats: [] }
  const trace = (gasLimit.run ?? simulation?.full)?.trace
  return followProxies(session, prepared, { to, code, trace })
}

function together(session: Session, all: MeasuredTransaction[]): MeasuredTransactions {
  const { mined, prepared } = medianOf(all)
  return { figures: () => toFigures(session, all), receipt: formatReceipt(mined.receipt), prepared }
}
