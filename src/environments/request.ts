import { setTimeout as sleep } from 'node:timers/promises'
import type { Hex } from 'viem'
import type { Pool } from '../rpc/pool/pool.js'

/** One JSON-RPC call. The caller names the type of the result. */
export type Request = <Result = Hex>(method: string, params?: unknown[]) => Promise<Result>

export function requestThrough(pool: Pool): Request {
  return <Result>(method: string, params: unknown[] = []) =>
    pool.request({ method, params }) as Promise<Result>
}

export function quantity(value: bigint | number): Hex {
  return `0x${value.toString(16)}`
}

export function word(value: bigint): Hex {
  return `0x${value.toString(16).padStart(64, '0')}`
}

export function bytesOf(hex: Hex | undefined): Uint8Array {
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

export function getHeader(request: Request, block: string): Promise<Header | null> {
  return request('eth_getBlockByNumber', [block, false])
}

export function latestHeader(request: Request): Promise<Header> {
  return request('eth_getBlockByNumber', ['latest', false])
}

/** Asks again for a while when the answer is nothing: behind a load balancer, the node may lag. */
export async function awaitValue<Value>(
  ask: () => Promise<Value | null | undefined>,
  patience = 2000,
): Promise<Value | undefined> {
  const deadline = performance.now() + patience
  for (;;) {
    const value = await ask()
    if (value || performance.now() > deadline) return value ?? undefined
    await sleep(100)
  }
}
