import type { Hex } from 'viem'
import { getHeader, type Request } from '../../request.js'
import type { RpcCall } from '../connection.js'
import type { NodeInfo } from './prepare.js'

/** The user's Anvil as it was found. A snapshot alone holds none of its settings. */
export type OriginalSettings = {
  snapshot: Hex
  automine: boolean
  miningInterval: number | null
  nextBaseFee: Hex
  /** Seconds that its clock is ahead of ours. */
  clockOffset: number
  /** The calls that undo the settings that benches changed. */
  undo: RpcCall[]
}

/** Notes how Anvil stands, then stops it from mining on its own. */
export async function takeOver(request: Request): Promise<OriginalSettings> {
  const [automine, miningInterval, pending] = await Promise.all([
    request<boolean>('anvil_getAutomine'),
    request<number | null>('anvil_getIntervalMining'),
    getHeader(request, 'pending'),
  ])
  const clockOffset = Number(pending?.timestamp) - now()
  await request(...(miningInterval ? intervalMining(0) : automining(false)))
  const { environment } = await request<NodeInfo>('anvil_nodeInfo')
  const snapshot = await request('evm_snapshot')
  const nextBaseFee = environment.baseFee
  return { snapshot, automine, miningInterval, nextBaseFee, clockOffset, undo: [] }
}

/** Puts the user's Anvil back as it was found. */
export async function restore(request: Request, original: OriginalSettings): Promise<void> {
  // A run that was cut short may have left a transaction waiting.
  await request('anvil_dropAllTransactions')
  await request('evm_revert', [original.snapshot])
  for (const call of original.undo) await request(...call)
  await request('anvil_removeBlockTimestampInterval')
  await request('evm_setTime', [now() + original.clockOffset])
  await request('anvil_setNextBlockBaseFeePerGas', [original.nextBaseFee])
  const { miningInterval, automine } = original
  await request(...(miningInterval ? intervalMining(miningInterval) : automining(automine)))
}

const intervalMining = (seconds: number): RpcCall => ['evm_setIntervalMining', [seconds]]
const automining = (on: boolean): RpcCall => ['evm_setAutomine', [on]]

function now(): number {
  return Math.floor(Date.now() / 1000)
}
