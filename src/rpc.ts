export { ForkbenchError } from './errors/error.js'
export { listProbes } from './probes/catalogue.js'
export type { ProbeOptions, ProbeProgress } from './probes/options.js'
export type { ProbeError, ProbeInfo, ProbeResult, ProbeStatus } from './probes/probe.js'
export { type ProbeRun, runProbe, runProbes } from './probes/run.js'
export { type Classification, classify, type Failure, type Reply } from './rpc/classify.js'
export type { EndpointOptions } from './rpc/endpoint.js'
export { RpcError } from './rpc/errors.js'
export {
  type Action,
  type ErrorCode,
  type ErrorKind,
  listErrorCodes,
  lookUpErrorCode,
} from './rpc/kinds.js'
export type { Outcome } from './rpc/link.js'
export type { RedisClient } from './rpc/pool/limiter.js'
export type { EndpointStats } from './rpc/pool/member.js'
export type { Attempt, PoolOptions, RequestOptions } from './rpc/pool/options.js'
export { createPool, type Pool } from './rpc/pool/pool.js'
export type { SubscribeOptions, Subscription } from './rpc/pool/subscription.js'
export type { Call } from './rpc/wires/wire.js'
