export type { ChainName } from './environments/chains.js'
export type { ForkbenchErrorCode } from './errors/codes.js'
export { ForkbenchError } from './errors/error.js'
export { listProbes } from './probes/catalogue.js'
export type { Disagreement, Ranking } from './probes/comparison.js'
export type { ProbeInfo } from './probes/info.js'
export type { ProbeOptions, ProbeProgress } from './probes/options.js'
export type { ProbeError, ProbeResult, ProbeStatus } from './probes/result.js'
export { type ProbedEndpoint, type ProbeRun, runProbe, runProbes } from './probes/run.js'
export type { Distribution } from './results/distribution.js'
export type { Call, Outcome } from './rpc/call.js'
export { type Classification, classify, type Failure, type Reply } from './rpc/classify.js'
export type { EndpointOptions } from './rpc/endpoint.js'
export { RpcError, type RpcErrorDetails } from './rpc/errors.js'
export {
  type Action,
  type ErrorCode,
  type ErrorKind,
  listErrorCodes,
  lookUpErrorCode,
} from './rpc/kinds.js'
export type { RedisClient } from './rpc/pool/limiter.js'
export type { Attempt, PoolOptions, RequestOptions } from './rpc/pool/options.js'
export { createPool, type Pool } from './rpc/pool/pool.js'
export type { EndpointStats } from './rpc/pool/stats.js'
export type { SubscribeOptions, Subscription } from './rpc/pool/subscription.js'
