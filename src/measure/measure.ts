import type { Abi, ContractFunctionArgs, ContractFunctionName, TransactionReceipt } from 'viem'
import type { Measurement } from '../results/measurement.js'
import { invalidRequest } from './checks.js'
import { type LogsFigures, type LogsOptions, type LogsRequest, measureLogs } from './logs.js'
import { measureRead, type ReadOptions } from './read.js'
import type { ReplayMeasurement, ReplayOptions, ReplayRequest } from './replay.js'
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
  SignatureRequest,
  TransactionOptions,
  WriteRequest,
  Writing,
} from './requests.js'
import type { MeasureScriptOptions, ScriptMeasurement } from './script/types.js'
import type { Claim, Recorder, Session } from './session.js'
import { withPlacementChecked } from './stray-fields.js'
import type { ThroughputFigures, ThroughputOptions, ThroughputRequest } from './throughput.js'
import type { TransactionFigures } from './transaction/figures.js'
import { transactionMethod } from './transaction/measure-transactions.js'
import { prepareCall, prepareSend } from './transaction/prepare.js'
import { prepareDeployment } from './transaction/prepare-deployment.js'
import type { UserOperationFigures } from './user-operation/measure.js'
import type { UserOperationRequest } from './user-operation/operation.js'

/** The measurement of a write, a deployment or a plain transaction. */
export type TransactionMeasurement = Measurement &
  TransactionFigures & {
    /** viem's receipt of the transaction; with `iterations`, of the one with median gas. */
    receipt: TransactionReceipt
  }

/**
 * The fixture for what goes in the report. Each method records one measurement under a label that is
 * unique in its test, and resolves to it. Every call must be awaited.
 */
export type Measure = {
  /**
   * Calls a contract's function in a real, signed transaction, and records its gas, size and fees.
   * Its effect stays for the rest of the test. An overload can be named by its whole signature.
   *
   * @example
   * const { gas, fee } = await measure.write('transfer', {
   *   ...token,
   *   functionName: 'transfer',
   *   args: [holder.address, 1n],
   * })
   */
  write<
    const abi extends AnyAbi,
    name extends ContractFunctionName<abi, Writing>,
    const args extends ContractFunctionArgs<abi, Writing, name>,
  >(
    label: string,
    request: PerIteration<WriteRequest<abi, name, args> | SignatureRequest>,
    options?: TransactionOptions,
  ): Promise<TransactionMeasurement>
  /**
   * Calls a contract's function with `eth_call`, and records the gas that it would use as a
   * transaction and the latency of the call.
   *
   * @example
   * const { result } = await measure.read('supply', { ...token, functionName: 'totalSupply' })
   */
  read<
    const abi extends AnyAbi,
    name extends ContractFunctionName<abi, Reading>,
    const args extends ContractFunctionArgs<abi, Reading, name>,
  >(
    label: string,
    request: PerIteration<ReadRequest<abi, name, args> | SignatureRequest>,
    options?: ReadOptions,
  ): Promise<
    Measurement & {
      /** What the function returned, decoded. */
      result: ReadResult<abi, name, args>
    }
  >
  /**
   * Deploys a contract, and records its gas, size and fees, and its code's size against the limit.
   *
   * @example
   * const { contract } = await measure.deploy('deploy', { contract: 'Token', args: [100n] })
   */
  deploy<const abi extends AnyAbi = Abi>(
    label: string,
    request: PerIteration<DeployRequest<abi>>,
    options?: TransactionOptions,
  ): Promise<
    TransactionMeasurement & {
      /** The new contract, to spread into later requests. */
      contract: Contract<abi>
    }
  >
  /**
   * Sends a plain transaction, and records its gas, size and fees.
   *
   * @example
   * await measure.send('ether', { to: holder.address, value: 1n })
   */
  send(
    label: string,
    request: PerIteration<SendRequest>,
    options?: TransactionOptions,
  ): Promise<TransactionMeasurement>
  /**
   * Sends the transactions of a forge script, and records each one as `label > Token.constructor`,
   * `label > Token.mint` and so on. It resolves to them, their total and the deployed contracts.
   *
   * @example
   * const { total, contracts } = await measure.script('release', 'script/Deploy.s.sol')
   */
  script<Name extends string = string>(
    label: string,
    path: string,
    options?: MeasureScriptOptions,
  ): Promise<ScriptMeasurement<Name>>
  /**
   * Times a log query and counts what it finds.
   *
   * @example
   * await measure.logs('recent', { ...token, eventName: 'Transfer', blocks: 100 })
   */
  logs(
    label: string,
    request: LogsRequest,
    options?: LogsOptions,
  ): Promise<Measurement & LogsFigures>
  /**
   * Sends many writes without waiting, and records how many were included each second.
   *
   * @example
   * await measure.throughput('mints', { ...token, functionName: 'mint' }, { count: 100 })
   */
  throughput(
    label: string,
    request: ThroughputRequest,
    options?: ThroughputOptions,
  ): Promise<Measurement & ThroughputFigures>
  /**
   * Sends an ERC-4337 user operation from a viem smart account, and records its gas by phase.
   *
   * @example
   * await measure.userOperation('transfer', { account, calls: [{ to, value: 1n }] })
   */
  userOperation(
    label: string,
    request: UserOperationRequest,
    options?: MeasureOptions,
  ): Promise<Measurement & UserOperationFigures>
  /**
   * On a fork, runs a deployed contract's past transactions on a contract of today's build, and
   * records each function's mean gas as `label > Vault.deposit`. It fails if one would end otherwise.
   *
   * @example
   * await measure.replay('March', { address, contract: 'VaultV2', fromBlock, toBlock })
   */
  replay(label: string, request: ReplayRequest, options?: ReplayOptions): Promise<ReplayMeasurement>
}

const measureWrite = transactionMethod('write', ({ node }, request: WriteRequest) =>
  prepareCall(node, request),
)
const measureSend = transactionMethod('send', ({ node }, request: SendRequest) =>
  prepareSend(node, request),
)
const measureDeploy = transactionMethod('deploy', prepareDeployment)

/** Makes the `measure` fixture of one test, but for `replay`, which is built on top of this folder. */
export function createMeasure(session: Session, claim: Claim): Omit<Measure, 'replay'> {
  const { inTurn } = session

  /** Takes the label first, so that a repeated one fails before anything is sent. */
  function method<Request, Options extends MeasureOptions, Result>(
    run: (
      session: Session,
      record: Recorder,
      request: Request,
      options?: Options,
    ) => Promise<Result>,
  ) {
    return async (label: string, request: Request, options?: Options) => {
      const record = claim(label, options?.variant)
      if (!request || (typeof request !== 'object' && typeof request !== 'function'))
        throw invalidRequest(
          'There is no request.',
          'Give it as the second argument, after the label.',
        )
      return run(session, record, withPlacementChecked(request, options), options)
    }
  }

  return {
    write: method(measureWrite) as Measure['write'],
    read: method(measureRead) as Measure['read'],
    deploy: method(measureDeploy) as Measure['deploy'],
    send: method(measureSend),
    async script(label, path, options) {
      claim(label, options?.variant)
      return inTurn(async () => {
        const { measureScript } = await import('./script/measure-script.js')
        return measureScript(session, claim, { label, path }, options)
      })
    },
    logs: method(async (_, record, request: LogsRequest, options?: LogsOptions) =>
      record(await inTurn(() => measureLogs(session, request, options))),
    ),
    throughput: method(
      async (_, record, request: ThroughputRequest, options?: ThroughputOptions) => {
        const { measureThroughput } = await import('./throughput.js')
        return record(await inTurn(() => measureThroughput(session, request, options)))
      },
    ),
    userOperation: method(async (_, record, request: UserOperationRequest) => {
      const { measureUserOperation } = await import('./user-operation/measure.js')
      return record(await inTurn(() => measureUserOperation(session, request)))
    }),
  }
}
