import type { Address } from 'viem'
import { quantity } from '../../request.js'
import type { TrackedAnvil } from '../state/state.js'

/**
 * Runs a request that may see balances, once every account has what it is owed. Credits wait only
 * on an Anvil that keeps a batch in order, so they share the request's round trip.
 */
export function afterCredits<Result>(
  anvil: TrackedAnvil,
  request: () => Promise<Result>,
): Promise<Result> {
  const { credits } = anvil.state
  if (credits.size === 0) return request()
  anvil.update({ credits: new Map() })
  const paying = [...credits].map(([address, wei]) =>
    anvil.change('anvil_addBalance', [address, quantity(wei)]),
  )
  return Promise.all([request(), ...paying]).then(([result]) => result)
}

/** An account's balance in wei. */
export async function balanceOf(anvil: TrackedAnvil, address: Address): Promise<bigint> {
  return BigInt(
    await afterCredits(anvil, () => anvil.request('eth_getBalance', [address, 'latest'])),
  )
}

/** Adds to balances, or takes from them. A test that ends before looking never pays for a credit. */
export async function adjustBalances(anvil: TrackedAnvil, amounts: Map<Address, bigint>) {
  const changes = [...amounts].filter(([, wei]) => wei !== 0n)
  if (anvil.connection.orderedBatches && changes.every(([, wei]) => wei > 0n)) {
    const credits = new Map(anvil.state.credits)
    for (const [address, wei] of changes) addTo(credits, address, wei)
    return anvil.update({ credits })
  }
  await Promise.all(
    changes.map(async ([address, wei]) => {
      const balance = (await balanceOf(anvil, address)) + wei
      await anvil.change('anvil_setBalance', [address, quantity(balance)])
    }),
  )
}

/** Adds wei to an account's entry in a table of amounts. */
export function addTo(amounts: Map<Address, bigint>, address: Address, wei: bigint): void {
  amounts.set(address, (amounts.get(address) ?? 0n) + wei)
}
