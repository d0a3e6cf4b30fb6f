import type { PerIteration, TransactionOptions, WriteRequest } from './requests.js'
import type { Recorder, Session } from './session.js'
import { measureTransactions } from './transaction/measure-transactions.js'
import { prepareCall } from './transaction/prepare.js'

/** `measure.write`. */
export async function measureWrite(
  session: Session,
  record: Recorder,
  request: PerIteration<WriteRequest>,
  options?: TransactionOptions,
) {
  const prepare = (each: WriteRequest) => prepareCall(session.node, each)
  const { figures, receipt } = await measureTransactions(session, request, prepare, options)
  return { ...(await record(() => ({ kind: 'write' as const, ...figures() }))), receipt }
}
