import type { Prices } from '../../fees/parameters.js'
import type { PartialTag } from '../../results/result-set.js'
import { formatWei } from '../../results/units.js'

/** What heads an environment's figures: tier, chain, block, hardfork, rules, Anvil version, provider. */
export function tagOf(environment: PartialTag): string[] {
  const { kind, tier, chain, chainId, block, hardfork, rules, anvilVersion, providers } =
    environment
  return [
    tier && (kind && kind !== tier ? `${tier} tier (${kind})` : `${tier} tier`),
    chainId !== undefined && (chain ? `${chain} (${chainId})` : `chain ${chainId}`),
    block !== undefined && `block ${block}`,
    hardfork?.toLowerCase() !== rules?.toLowerCase() && hardfork,
    rules && `${rules} rules`,
    anvilVersion && `Anvil ${anvilVersion}`,
    providers?.length && `via ${providers.join(', ')}`,
  ].filter((part) => typeof part === 'string')
}

/** The L2 gas price and the L1 prices, as part of a sentence. */
export function describePrices({ formula, gasPrice, l1BaseFee, l1BlobBaseFee }: Prices): string {
  const blob = formula === 'bedrock' ? '' : `, blob base fee ${formatWei(l1BlobBaseFee)}`
  return `L2 gas ${formatWei(gasPrice)}, L1 base fee ${formatWei(l1BaseFee)}${blob}`
}
