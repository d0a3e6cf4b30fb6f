import type { Hex } from 'viem'
import { getHeader, type Request } from '../request.js'
import { DEV_ADDRESSES } from './accounts.js'
import type { NodeInfo } from './prepare.js'

/** The user's Anvil as it was found. A snapshot alone holds none of its settings. */
export type Found = {
  snapshot: Hex
  automine: boolean
  miningInterval: number | null
  nextBaseFee: Hex
  /** Seconds that its clock is ahead of ours. */
  clockOffset: number
  /** Addresses that we began to impersonate. */
  impersonated: string[]
}

/** Notes how Anvil stands, then stops it from mining on its own. */
export async function takeOver(request: Request): Promise<Found> {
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
  return { snapshot, automine, miningInterval, nextBaseFee, clockOffset, impersonated: [] }
}

export async function restore(request: Request, found: Found): Promise<void> {
  // A run that was cut short may have left a transaction waiting.
  await request('anvil_dropAllTransactions')
  await request('evm_revert', [found.snapshot])
  await request('anvil_removeBlockTimestampInterval')
  await request('evm_setTime', [now() + found.clockOffset])
  await request('anvil_setNextBlockBaseFeePerGas', [found.nextBaseFee])
  for (const address of [DEV_ADDRESSES[0], ...found.impersonated])
    await request('anvil_stopImpersonatingAccount', [address])
  const { miningInterval, automine } = found
  await request(...(miningInterval ? intervalMining(miningInterval) : automining(automine)))
}

const intervalMining = (seconds: number): [string, unknown[]] => [
  'evm_setIntervalMining',
  [seconds],
]
const automining = (on: boolean): [string, unknown[]] => ['evm_setAutomine', [on]]

function now(): number {
  return Math.floor(Date.now() / 1000)
}
