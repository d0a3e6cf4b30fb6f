import type { AnyAbi, DeployRequest, PerIteration, TransactionOptions } from './requests.js'
import type { Recorder, Session } from './session.js'
import { measureTransactions } from './transaction/measure-transactions.js'
import { prepareDeployment } from './transaction/prepare-deployment.js'
import { deployedAddress } from './transaction/receipt.js'

/** `measure.deploy`. A deployment that was expected to revert gives no `contract`. */
export async function measureDeploy(
  session: Session,
  record: Recorder,
  request: PerIteration<DeployRequest<AnyAbi>>,
  options?: TransactionOptions,
) {
  const prepare = (each: DeployRequest<AnyAbi>) => prepareDeployment(session, each)
  const { figures, receipt, prepared } = await measureTransactions(
    session,
    request,
    prepare,
    options,
  )
  const contract =
    receipt.status === 'success'
      ? { address: deployedAddress(receipt), abi: prepared.abi }
      : undefined
  return { ...(await record(() => ({ kind: 'deploy' as const, ...figures() }))), receipt, contract }
}
