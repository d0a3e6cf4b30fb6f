export { describe, expect } from 'vitest'
export { ForkbenchError } from './errors/error.js'
export type { Chain } from './measure/chain.js'
export type { LogsOptions, LogsRequest } from './measure/logs.js'
export type { Measure, TransactionMeasurement } from './measure/measure.js'
export type { ReadOptions } from './measure/read.js'
export type {
  Contract,
  DeployRequest,
  ReadRequest,
  SendRequest,
  TransactionOptions,
  WriteRequest,
} from './measure/requests.js'
export type { ThroughputOptions, ThroughputRequest } from './measure/throughput.js'
export type { UserOperationRequest } from './measure/user-operation/operation.js'
export type { Measurement } from './results/measurement.js'
export type { Run } from './results/run.js'
export {
  afterAll,
  afterEach,
  beforeAll,
  beforeEach,
  test,
  test as it,
} from './vitest/worker/test.js'
