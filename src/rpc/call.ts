import type { RpcError } from './errors.js'

/**
 * One JSON-RPC request, without its `id`.
 *
 * @example
 * const call: Call = { method: 'eth_getBalance', params: [address, 'latest'] }
 */
export type Call = {
  /** The JSON-RPC method, such as `eth_blockNumber`. */
  method: string
  /**
   * Its parameters, which must be JSON: write a `bigint` as hex.
   * @defaultValue `[]`
   */
  params?: unknown
}

/** How one call ended: with a `result`, or with an `error`. */
export type Outcome =
  | {
      /** What the endpoint returned. */
      result: unknown
      /** Absent, because the call succeeded. */
      error?: undefined
    }
  | {
      /** Absent, because the call failed. */
      result?: undefined
      /** Why the call failed. */
      error: RpcError
    }
