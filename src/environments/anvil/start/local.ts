import { describeChain } from '../../chains.js'
import type { Environment, StartContext } from '../../environment.js'
import type { ConfigOf } from '../../options.js'
import { loadPriceSnapshot } from '../../price-snapshot.js'
import { VAULTS } from '../transactions/settlement.js'
import { embedAnvil } from './embedded.js'
import { installPredeploys } from './predeploys.js'

const BASE = describeChain('base')

/** The first block's time. It is not the prices' date, so that new prices move no gas figure. */
const GENESIS_TIME = Date.parse('2026-05-10') / 1000

/** Starts an empty chain with Base's rules, fees and predeploys, which needs no network. */
export async function startLocal(
  config: ConfigOf<'local'>,
  context: StartContext,
): Promise<Environment> {
  const { prices, ...origin } = loadPriceSnapshot(context.root, config.prices)
  const overrides = Object.entries(config.fees).filter(([, value]) => value !== undefined)
  const fees = { ...prices, l2BaseFee: prices.gasPrice, ...Object.fromEntries(overrides) }
  let approximate: Record<string, string> = {}
  const { anvil, chainId, connection, tag } = await embedAnvil(
    {
      flags: { '--chain-id': BASE.id, '--timestamp': GENESIS_TIME },
      rules: { chain: config.rules ?? 'azul', pinned: config.rules, anvilArgs: config.anvilArgs },
      baseFee: fees.l2BaseFee,
      upgrade: prices.operator?.formula ?? 'jovian',
      coinbase: VAULTS.sequencer,
      async install(request) {
        approximate = await installPredeploys(request, fees, config.anvilArgs.length > 0)
      },
    },
    context,
  )
  return {
    connection: {
      ...connection,
      kind: 'local',
      chain: { id: chainId, name: BASE.name },
      approximate,
    },
    services: { diagnose: anvil.assertAlive },
    tag: () => ({
      kind: 'local',
      tier: 'local',
      chainId,
      chain: BASE.name,
      ...tag,
      priceSnapshot: { ...origin, overridden: overrides.map(([name]) => name) },
    }),
    stop: anvil.stop,
  }
}
