import type { Abi, ContractFunctionArgs, ContractFunctionName, TransactionReceipt } from 'viem'
import type { Measurement } from '../results/measurement.js'
import { deployedAddress, deployIntent, explainOversize } from './deployment.js'
import { callIntent, type Intent, sendIntent } from './drafts.js'
import { type LogsFigures, type LogsOptions, type LogsRequest, measureLogs } from './logs.js'
import { measureRead, type ReadOptions } from './read.js'
import { formatReceipt } from './receipt.js'
import type {
  AnyAbi,
  Contract,
  DeployRequest,
  MeasureOptions,
  PerIteration,
  Reading,
  ReadRequest,
  ReadResult,
  SendRequest,
  WriteRequest,
  Writing,
} from './requests.js'
import type { Figures, Session } from './session.js'
import type { ThroughputFigures, ThroughputOptions, ThroughputRequest } from './throughput.js'
import {
  measureTransactions,
  type TransactionFigures,
  type TransactionOptions,
} from './transaction.js'
import type { UserOperationFigures } from './user-operation/measure.js'
import type { UserOperationRequest } from './user-operation/operation.js'

export type TransactionMeasurement = Measurement &
  TransactionFigures & { receipt: TransactionReceipt }

/** Each method records one labelled measurement, and resolves to it. */
export type Measure = {
  write<
    const abi extends AnyAbi,
    name extends ContractFunctionName<abi, Writing>,
    const args extends ContractFunctionArgs<abi, Writing, name>,
  >(
    label: string,
    request: PerIteration<WriteRequest<abi, name, args>>,
    options?: TransactionOptions,
  ): Promise<TransactionMeasurement>
  read<
    const abi extends AnyAbi,
    name extends ContractFunctionName<abi, Reading>,
    const args extends ContractFunctionArgs<abi, Reading, name>,
  >(
    label: string,
    request: PerIteration<ReadRequest<abi, name, args>>,
    options?: ReadOptions,
  ): Promise<Measurement & { result: ReadResult<abi, name, args> }>
  deploy<const abi extends AnyAbi = Abi>(
    label: string,
    request: PerIteration<DeployRequest<abi>>,
    options?: TransactionOptions,
  ): Promise<TransactionMeasurement & { contract: Contract<abi> }>
  send(
    label: string,
    request: PerIteration<SendRequest>,
    options?: TransactionOptions,
  ): Promise<TransactionMeasurement>
  logs(
    label: string,
    request: LogsRequest,
    options?: LogsOptions,
  ): Promise<Measurement & LogsFigures>
  throughput(
    label: string,
    request: ThroughputRequest,
    options?: ThroughputOptions,
  ): Promise<Measurement & ThroughputFigures>
  userOperation(
    label: string,
    request: UserOperationRequest,
    options?: MeasureOptions,
  ): Promise<Measurement & UserOperationFigures>
}

/** Takes a label, or throws if it cannot be used; gives the function that records its figures. */
export type Claim = (
  label: string,
  variant?: string,
) => <Taken extends Figures>(figures: Taken) => Promise<Measurement & Taken>

export function createMeasure(session: Session, claim: Claim): Measure {
  const { node, inTurn } = session

  function transactions<Request extends object>(
    kind: 'write' | 'send',
    toIntent: (request: Request) => Intent,
  ) {
    return async (label: string, request: PerIteration<Request>, options?: TransactionOptions) => {
      const record = claim(label, options?.variant)
      const { figures, median } = await measureTransactions(session, request, toIntent, options)
      const receipt = formatReceipt(median.done.mined.receipt)
      return { ...(await record({ kind, ...figures })), receipt }
    }
  }

  return {
    write: transactions('write', (request: WriteRequest) =>
      callIntent(node, request),
    ) as Measure['write'],
    send: transactions('send', (request: SendRequest) => sendIntent(node, request)),
    async read(label, request, options) {
      const record = claim(label, options?.variant)
      const { figures, result } = await measureRead(session, request as ReadRequest, options)
      return { ...(await record(figures)), result: result as never }
    },
    async deploy(label, request, options) {
      const record = claim(label, options?.variant)
      const { figures, ...rest } = await measureDeploy(
        session,
        request as DeployRequest<AnyAbi>,
        options,
      )
      return { ...(await record(figures)), receipt: rest.receipt, contract: rest.contract as never }
    },
    async logs(label, request, options) {
      const record = claim(label, options?.variant)
      return record(await inTurn(() => measureLogs(session, request, options)))
    },
    async throughput(label, request, options) {
      const record = claim(label, options?.variant)
      const { measureThroughput } = await import('./throughput.js')
      return record(await inTurn(() => measureThroughput(session, request, options)))
    },
    async userOperation(label, request, options) {
      const record = claim(label, options?.variant)
      const { measureUserOperation } = await import('./user-operation/measure.js')
      return record(await inTurn(() => measureUserOperation(session, request)))
    },
  }
}

async function measureDeploy(
  session: Session,
  request: PerIteration<DeployRequest<AnyAbi>>,
  options: TransactionOptions | undefined,
) {
  const toIntent = (each: DeployRequest<AnyAbi>) => deployIntent(session, each)
  const { figures, median } = await measureTransactions(session, request, toIntent, options).catch(
    (error) => explainOversize(session, error),
  )
  const receipt = formatReceipt(median.done.mined.receipt)
  if (figures.reverted !== undefined)
    return { figures: { kind: 'deploy' as const, ...figures }, receipt }
  const contract = { address: deployedAddress(median.done), abi: median.intent.abi }
  const runtime = await session.node.request('eth_getCode', [contract.address, 'latest'])
  const code = { size: (runtime.length - 2) / 2, limit: session.node.codeSizeLimit }
  return { figures: { kind: 'deploy' as const, ...figures, code }, receipt, contract }
}
