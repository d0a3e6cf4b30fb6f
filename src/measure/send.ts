import type { PerIteration, SendRequest, TransactionOptions } from './requests.js'
import type { Recorder, Session } from './session.js'
import { measureTransactions } from './transaction/measure-transactions.js'
import { prepareSend } from './transaction/prepare.js'

/** `measure.send`. */
export async function measureSend(
  session: Session,
  record: Recorder,
  request: PerIteration<SendRequest>,
  options?: TransactionOptions,
) {
  const prepare = (each: SendRequest) => prepareSend(session.node, each)
  const { figures, receipt } = await measureTransactions(session, request, prepare, options)
  return { ...(await record(() => ({ kind: 'send' as const, ...figures() }))), receipt }
}
