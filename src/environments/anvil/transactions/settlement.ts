import type { Address } from 'viem'
import { type DataSize, l1Fee } from '../../../fees/l1.js'
import type { FeeParameters } from '../../../fees/parameters.js'
import { operatorFee } from '../../../fees/total.js'
import type { AnvilFormulas } from '../connection.js'

/** The predeploys that an OP Stack chain pays its fees to. */
export const VAULTS = {
  sequencer: '0x4200000000000000000000000000000000000011',
  baseFee: '0x4200000000000000000000000000000000000019',
  l1: '0x420000000000000000000000000000000000001a',
  operator: '0x420000000000000000000000000000000000001b',
} as const satisfies Record<string, Address>

/** A transaction's size as the chain prices it, and as Anvil does: they differ when it is unsigned. */
export type Sizes = { size: DataSize; anvilSize: DataSize }

/** The chain's fee parameters, as an Anvil with these formulas applies them. */
export function anvilParameters(chain: FeeParameters, formulas: AnvilFormulas): FeeParameters {
  // Bedrock keeps its scalar in another slot, and leaves the later formulas' slot empty.
  const sameSlots = (chain.formula === 'bedrock') === (formulas.l1 === 'bedrock')
  const formula = formulas.operator
  return {
    ...chain,
    ...(!sameSlots && { baseFeeScalar: 0n, blobBaseFeeScalar: 0n }),
    formula: formulas.l1,
    operator: formula && chain.operator && { ...chain.operator, formula },
  }
}

/** The wei by which the chain's L1 and operator fees exceed what Anvil charges by itself. */
export function unchargedFees(
  { size, anvilSize }: Sizes,
  gas: bigint,
  chain: FeeParameters,
  formulas: AnvilFormulas | undefined,
): { l1: bigint; operator: bigint } {
  const fees = { l1: l1Fee(size, chain), operator: operatorFee(gas, chain) }
  if (!formulas) return fees
  const anvil = anvilParameters(chain, formulas)
  return {
    l1: fees.l1 - l1Fee(anvilSize, anvil),
    operator: fees.operator - operatorFee(gas, anvil),
  }
}
