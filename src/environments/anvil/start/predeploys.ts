import { readFileSync } from 'node:fs'
import type { Address, Hex } from 'viem'
import type { FeeParameters } from '../../../fees/parameters.js'
import { feeStorage, L1_BLOCK } from '../../fee-parameters.js'
import { quantity, type Request, word } from '../../request.js'

/** One contract of assets/predeploys.json. */
type Predeploy = {
  name: string
  address: Address
  code: Hex
  storage?: Record<Hex, Hex>
  /** It behaves as Base's does, but is other code, so its gas differs. */
  approximate?: boolean
}

const ASSET = new URL('../../../../assets/predeploys.json', import.meta.url)

/**
 * Puts Base's common contracts at their addresses and the prices in L1Block, in one round trip.
 * Resolves to the names, by address, of those whose gas is not exactly Base's. With `keepExisting`,
 * a contract that Anvil already has, as from `--load-state`, stays.
 */
export async function installPredeploys(
  request: Request,
  fees: FeeParameters,
  keepExisting: boolean,
): Promise<Record<string, string>> {
  const all: Predeploy[] = JSON.parse(readFileSync(ASSET, 'utf8')).contracts
  const codes = keepExisting
    ? await Promise.all(all.map(({ address }) => request('eth_getCode', [address, 'latest'])))
    : []
  const missing = all.filter((_, index) => (codes[index] ?? '0x') === '0x')
  const store = (address: Address, slot: string, value: Hex) =>
    request('anvil_setStorageAt', [address, slot, value])
  await Promise.all([
    ...missing.flatMap(({ address, code, storage = {} }) => [
      request('anvil_setCode', [address, code]),
      ...Object.entries(storage).map(([slot, value]) => store(address, slot, value)),
    ]),
    ...feeStorage(fees).map(([slot, value]) => store(L1_BLOCK, quantity(slot), word(value))),
  ])
  const approximate = missing.filter((each) => each.approximate)
  return Object.fromEntries(approximate.map(({ address, name }) => [address.toLowerCase(), name]))
}
