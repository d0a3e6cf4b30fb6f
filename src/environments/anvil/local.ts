import { readFileSync } from 'node:fs'
import { describeChain } from '../chains.js'
import type { Environment, StartContext } from '../environment.js'
import { GAS_PRICE_ORACLE, L1_BLOCK, SLOT } from '../fee-parameters.js'
import type { ConfigOf } from '../options.js'
import { quantity, type Request, word } from '../request.js'
import { embedAnvil } from './embedded.js'
import { prepareAnvil } from './prepare.js'

const SNAPSHOT = { chain: 'base', block: 45_802_269, date: '2026-05-10' } as const

const SNAPSHOT_FEES = {
  l2BaseFee: 5_000_000n,
  l1BaseFee: 306_635_773n,
  l1BlobBaseFee: 15_943_539n,
  baseFeeScalar: 2269n,
  blobBaseFeeScalar: 1_055_762n,
}

/** The oracle's first slot: `isEcotone` and `isFjord`. */
const FJORD_FLAGS = 0x0101n

/** Base's rules and fees with no network. */
export async function startLocal(
  config: ConfigOf<'local'>,
  context: StartContext,
): Promise<Environment> {
  const overrides = Object.entries(config.fees).filter(([, value]) => value !== undefined)
  const fees = { ...SNAPSHOT_FEES, ...Object.fromEntries(overrides) }
  const flags = {
    '--chain-id': describeChain(SNAPSHOT.chain).id,
    '--timestamp': Date.parse(SNAPSHOT.date) / 1000,
  }
  const { anvil, ready, reach } = await embedAnvil(
    flags,
    config.anvilArgs,
    context,
    async (request) => {
      await installPredeploys(request, fees)
      return {
        ...(await prepareAnvil(request, fees.l2BaseFee)),
        id: Number(await request('eth_chainId')),
      }
    },
  )
  const chain = { id: ready.id, name: SNAPSHOT.chain }
  return {
    connection: { kind: 'local', chain, ...reach, ...ready.connection },
    services: { diagnose: anvil.assertAlive },
    tag: () => ({
      kind: 'local',
      tier: 'local',
      chainId: chain.id,
      chain: chain.name,
      ...ready.tag,
      priceSnapshot: { ...SNAPSHOT, overridden: overrides.map(([name]) => name) },
    }),
    stop: anvil.stop,
  }
}

async function installPredeploys(request: Request, fees: typeof SNAPSHOT_FEES): Promise<void> {
  const path = new URL('../../../assets/predeploys.json', import.meta.url)
  const code: Record<'GasPriceOracle' | 'L1Block', string> = JSON.parse(readFileSync(path, 'utf8'))
  const store = (address: string, slot: number, value: bigint) =>
    request('anvil_setStorageAt', [address, quantity(slot), word(value)])
  await Promise.all([
    request('anvil_setCode', [GAS_PRICE_ORACLE, code.GasPriceOracle]),
    request('anvil_setCode', [L1_BLOCK, code.L1Block]),
    store(GAS_PRICE_ORACLE, 0, FJORD_FLAGS),
    store(L1_BLOCK, SLOT.l1BaseFee, fees.l1BaseFee),
    store(L1_BLOCK, SLOT.blobBaseFee, fees.l1BlobBaseFee),
    store(L1_BLOCK, SLOT.scalars, (fees.baseFeeScalar << 96n) | (fees.blobBaseFeeScalar << 64n)),
  ])
}
