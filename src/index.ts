export { describe, expect } from 'vitest'
export type { Finality } from './environments/node.js'
export type { EvmVersion, RulesName } from './environments/rules.js'
export type { ForkbenchErrorCode } from './errors/codes.js'
export { ForkbenchError } from './errors/error.js'
export type { DataSize } from './fees/l1.js'
export type { FeeParameters, Prices } from './fees/parameters.js'
export type { Fee } from './fees/total.js'
export type { Chain } from './measure/chain.js'
export type { ChainClient } from './measure/client.js'
export type { LogsFigures, LogsOptions, LogsRequest } from './measure/logs.js'
export type { Measure, TransactionMeasurement } from './measure/measure.js'
export type { ReadOptions } from './measure/read.js'
export type { ReplayMeasurement, ReplayOptions, ReplayRequest } from './measure/replay.js'
export type {
  AnyAbi,
  Contract,
  DeployRequest,
  ExpectRevert,
  MeasureOptions,
  PerIteration,
  Reading,
  ReadRequest,
  ReadResult,
  Sender,
  SendRequest,
  SignatureRequest,
  TransactionFields,
  TransactionOptions,
  WriteRequest,
  Writing,
} from './measure/requests.js'
export type {
  MeasureScriptOptions,
  ScriptMeasurement,
  ScriptOptions,
  ScriptResult,
  ScriptTotal,
} from './measure/script/types.js'
export type { Figures } from './measure/session.js'
export type {
  ThroughputFigures,
  ThroughputOptions,
  ThroughputRequest,
} from './measure/throughput.js'
export type { TimingOptions } from './measure/timing.js'
export type { TransactionFigures } from './measure/transaction/figures.js'
export type { EntryPoint, EntryPoints } from './measure/user-operation/entry-point.js'
export type { UserOperationFigures } from './measure/user-operation/measure.js'
export type { OperationCall, UserOperationRequest } from './measure/user-operation/operation.js'
export type { CaveatCode } from './results/caveat-codes.js'
export type { BuiltContracts, TestHashes } from './results/contracts.js'
export type { EnvironmentTag } from './results/environment-tag.js'
export type { Frame, GasKind, Part } from './results/explanation.js'
export type {
  Allowance,
  Allowances,
  GateOptions,
  GateSettings,
  RecordedGate,
  Tolerance,
} from './results/gate-options.js'
export type {
  Callee,
  InnerCalls,
  LogCounts,
  Measurement,
  ThroughputCounts,
} from './results/measurement.js'
export type { ReplayedTransaction, ReplayOutcome } from './results/replay.js'
export type { Compiler, Run, RunBase, TestReference, UnfitFile } from './results/run.js'
export type { ExplainedSources, FunctionSource } from './results/sources.js'
export type {
  FeeFigures,
  GasFigures,
  Lifecycle,
  Sample,
  SizeFigures,
} from './results/transaction-figures.js'
export type { UserOperationDetails, UserOperationPhases } from './results/user-operation.js'
export type { Caveat } from './results/values.js'
export {
  afterAll,
  afterEach,
  beforeAll,
  beforeEach,
  test,
  test as it,
} from './vitest/worker/test.js'
