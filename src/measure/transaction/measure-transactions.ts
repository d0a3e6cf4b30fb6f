import type { Hex } from 'viem'
import { sizeOfCode } from '../../evm/limits.js'
import { medianBy } from '../../fees/arithmetic.js'
import { constructorOf } from '../abi/callee.js'
import { checkedCount, invalidRequest } from '../checks.js'
import { codeAt } from '../code.js'
import { followProxies } from '../proxies.js'
import { type PerIteration, requestAt, type TransactionOptions } from '../requests.js'
import type { Recorder, Session } from '../session.js'
import { type MeasuredTransaction, toFigures } from './figures.js'
import { splitGas } from './gas.js'
import { findGas } from './gross-gas.js'
import type { PreparedRequest } from './prepare.js'
import { deployedAddress, formatReceipt } from './receipt.js'
import { type SentTransaction, sendTransaction } from './send-transaction.js'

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
          measureTransaction(session, await prepare(session, request), options),
        ),
      )
    }
    const { mined, prepared } = medianBy(all, ({ gas }) => gas.used)
    const receipt = formatReceipt(mined.receipt)
    const isDeployed = kind === 'deploy' && receipt.status === 'success'
    return {
      ...(await record(() => ({ kind, ...toFigures(session, all) }))),
      receipt,
      ...(isDeployed && { contract: { address: deployedAddress(receipt), abi: prepared.abi } }),
    }
  }
}

/** Sends and measures one transaction. Call it inside `session.inTurn`. */
export async function measureTransaction(
  session: Session,
  prepared: PreparedRequest,
  { expectRevert, waitFor }: TransactionOptions = {},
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
    code: runtime && { size: sizeOfCode(runtime), limit: node.codeSizeLimit },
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
