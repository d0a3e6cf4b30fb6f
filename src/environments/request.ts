import { setTimeout as sleep } from 'node:timers/promises'
import type { Hex } from 'viem'
import type { Pool } from '../rpc/pool/pool.js'

/** One JSON-RPC call. The caller names the type of the result. */
export type Request = <Result = Hex>(method: string, params?: unknown[]) => Promise<Result>

/** A `Request` that goes through a pool of endpoints. */
export function requestThrough(pool: Pool): Request {
  return <Result>(method: string, params: unknown[] = []) =>
    pool.request({ method, params }) as Promise<Result>
}

/** A number as JSON-RPC writes it: hex with no leading zeros. */
export function quantity(value: bigint | number): Hex {
  return `0x${value.toString(16)}`
}

/** A number as 32 bytes of hex. */
export function word(value: bigint): Hex {
  return `0x${value.toString(16).padStart(64, '0')}`
}

/** The bytes of a hex string; none for `undefined`. */
export function bytesOf(hex: string | undefined): Buffer {
  return Buffer.from(hex?.slice(2) ?? '', 'hex')
}

/** The fields of a block that forkbench reads. */
export type Header = {
  number: Hex
  hash: Hex
  timestamp: Hex
  baseFeePerGas?: Hex
  gasUsed: Hex
  miner?: Hex
  extraData?: Hex
  withdrawalsRoot?: Hex | null
  parentBeaconBlockRoot?: Hex | null
  requestsHash?: Hex | null
  transactions: Hex[]
}

/** A block by number or tag, with only the hashes of its transactions. */
export function getHeader(request: Request, block: string): Promise<Header | null> {
  return request('eth_getBlockByNumber', [block, false])
}

/** The newest block, which every node has. */
export function latestHeader(request: Request): Promise<Header> {
  return request('eth_getBlockByNumber', ['latest', false])
}

/** Asks again for a while when the answer is nothing: behind a load balancer, the node may lag. */
export async function awaitValue<Value>(
  ask: () => Promise<Value | null | undefined>,
  timeout = 2000,
): Promise<Value | undefined> {
  const deadline = performance.now() + timeout
  for (;;) {
    const value = await ask()
    if (value || performance.now() > deadline) return value ?? undefined
    await sleep(100)
  }
}
