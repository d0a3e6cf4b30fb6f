import type { Address, Hex } from 'viem'
import { readFeatures } from '../../detect-rules.js'
import { NO_ORACLE, readFeeParameters, type Upgrade } from '../../fee-parameters.js'
import { latestHeader, quantity, type Request } from '../../request.js'
import { unknownRulesCaveats } from '../../unknown-rules.js'
import { DEV_ADDRESSES, DEV_BALANCE } from '../accounts.js'
import { SECONDS_PER_BLOCK } from '../state/settings.js'
import { VAULTS } from '../transactions/settlement.js'
import { findAnvilFormulas } from './fee-trial.js'
import type { AnvilRules } from './rules-check.js'

/** The part of `anvil_nodeInfo` that forkbench reads. */
export type NodeInfo = {
  hardFork: string
  environment: { baseFee: Hex; chainId: number | Hex }
  forkConfig: { forkUrl: string | null; forkBlockNumber: number | null }
}

/** What `prepareAnvil` must be told of the chain. */
export type ChainSetUp = {
  baseFee: bigint
  upgrade: Upgrade | undefined
  /** Who gets the priority fees. Anvil's own is kept where this is absent. */
  coinbase?: Address | undefined
}

/**
 * Funds the accounts, holds base fee and time steady, and finds out which rules this Anvil runs
 * and which fees it charges. Calls that do not depend on each other share a round trip.
 */
export async function prepareAnvil(request: Request, chain: ChainSetUp) {
  const { baseFee, upgrade } = chain
  const holdBaseFee = () => request('anvil_setNextBlockBaseFeePerGas', [quantity(baseFee)])
  const [info, client] = await Promise.all([
    request<NodeInfo>('anvil_nodeInfo'),
    request<string>('web3_clientVersion'),
    request('anvil_setBlockTimestampInterval', [SECONDS_PER_BLOCK]),
    holdBaseFee(),
    chain.coinbase && request('anvil_setCoinbase', [chain.coinbase]),
    ...DEV_ADDRESSES.flatMap((address) => [
      request('anvil_setBalance', [address, quantity(DEV_BALANCE)]),
      request('anvil_setCode', [address, '0x']),
    ]),
  ])
  // Until it has mined a block, Anvil runs calls at timestamp 1.
  await request('evm_mine')
  const [snapshot, header, parameters, features, calldataFloor] = await Promise.all([
    request('evm_snapshot'),
    latestHeader(request),
    readFeeParameters(request, 'latest', upgrade),
    readFeatures(request, 'latest'),
    chargesCalldataFloor(request),
    holdBaseFee(),
  ])
  const prices = { ...parameters, gasPrice: baseFee }
  // Read now so that a fork's recording has them, whichever tests it was made with.
  const vaults = [VAULTS.baseFee, VAULTS.l1, ...(prices.operator ? [VAULTS.operator] : [])]
  const [{ anvilFormulas, caveats }] = await Promise.all([
    findAnvilFormulas(request, prices),
    ...vaults.map((vault) => request('eth_getBalance', [vault, 'latest'])),
  ])
  await Promise.all([request('evm_revert', [snapshot]), holdBaseFee()])

  const version = /\d+\.\d+\S*/.exec(client)?.[0]
  const { hardFork: hardfork, environment } = info
  const chainId = Number(environment.chainId)
  const rules: AnvilRules = { chainId, header, upgrade, features, calldataFloor, hardfork, version }
  return {
    rules,
    connection: { baseFee, prices, upgrade, anvilFormulas, coinbase: header.miner as Address },
    tag: { hardfork, anvilVersion: version, prices },
    caveats: [
      ...caveats,
      ...(upgrade ? [] : [NO_ORACLE]),
      ...unknownRulesCaveats(rules, 'This Anvil'),
    ],
  }
}

/** A hundred bytes cost 22,600 gas in all, or 25,000 under the floor. */
async function chargesCalldataFloor(request: Request): Promise<boolean> {
  const [from] = DEV_ADDRESSES
  const call = { from, to: from, data: `0x${'ff'.repeat(100)}` }
  return Number(await request('eth_estimateGas', [call, 'latest'])) >= 25_000
}
