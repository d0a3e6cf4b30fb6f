import type { Address } from 'viem'
import { quantity } from '../../request.js'
import type { TrackedAnvil } from '../state/state.js'

/** An account's balance in wei. */
export async function balanceOf(anvil: TrackedAnvil, address: Address): Promise<bigint> {
  return BigInt(await anvil.request('eth_getBalance', [address, 'latest']))
}

/** Adds to a balance, or takes from it. */
export async function adjustBalance(anvil: TrackedAnvil, address: Address, wei: bigint) {
  if (wei === 0n) return
  if (wei > 0n && anvil.connection.isTestedVersion)
    await anvil.change('anvil_addBalance', [address, quantity(wei)])
  else
    await anvil.change('anvil_setBalance', [
      address,
      quantity((await balanceOf(anvil, address)) + wei),
    ])
}
