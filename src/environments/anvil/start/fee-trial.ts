import type { RpcTransactionReceipt } from 'viem'
import { dataSize } from '../../../fees/l1.js'
import type { FeeParameters, Prices } from '../../../fees/parameters.js'
import { priceTransaction } from '../../../fees/total.js'
import { caveatsOf } from '../../../results/caveats.js'
import { feeStorage, L1_BLOCK, SLOT } from '../../fee-parameters.js'
import { bytesOf, quantity, type Request, word } from '../../request.js'
import { DEV_ADDRESSES, DEV_BALANCE } from '../accounts.js'
import type { AnvilFormulas } from '../connection.js'
import { anvilParameters } from '../transactions/settlement.js'

/** Parameters under which every formula gives another fee, whatever the chain's own are. */
const TRIAL = {
  formula: 'bedrock',
  l1BaseFee: 1_000_000_000n,
  l1BlobBaseFee: 7_000_000n,
  baseFeeScalar: 3000n,
  blobBaseFeeScalar: 900_000n,
  overhead: 188n,
  operator: { formula: 'isthmus', scalar: 5000n, constant: 11n },
} as const satisfies FeeParameters

const CANDIDATES: AnvilFormulas[] = (['fjord', 'ecotone', 'bedrock'] as const).flatMap((l1) =>
  (['isthmus', 'jovian', undefined] as const).map((operator) => ({ l1, operator })),
)

/**
 * Finds out which of the OP Stack's fees an Anvil charges by itself, so that forkbench can charge
 * the rest. Its receipts do not say, so this holds each formula against a real change of balance.
 * The caller reverts the transfer afterwards.
 */
export async function findAnvilFormulas(request: Request, prices: Prices) {
  const { paid, gasUsed, size } = await trialTransfer(request, prices.gasPrice)
  const total = (parameters: FeeParameters) =>
    priceTransaction(gasUsed, size, { ...parameters, gasPrice: prices.gasPrice }).total
  const anvilFormulas = CANDIDATES.find((formulas) =>
    [TRIAL, prices].some(
      (each) => paid === total(anvilParameters({ ...each, formula: formulas.l1 }, formulas)),
    ),
  )
  if (paid === gasUsed * prices.gasPrice) return { anvilFormulas: undefined, caveats: [] }
  const assumed = { l1: prices.formula, operator: prices.operator?.formula }
  const caveats = caveatsOf({
    FEE_NOT_AS_CHARGED:
      !anvilFormulas &&
      "This Anvil charges fees by a formula that forkbench does not know. Reported fees are the chain's, so they can differ from balance changes here.",
  })
  return { anvilFormulas: anvilFormulas ?? assumed, caveats }
}

async function trialTransfer(request: Request, baseFee: bigint) {
  const [from] = DEV_ADDRESSES
  const storage: [number, bigint][] = [
    ...feeStorage(TRIAL),
    [SLOT.overhead, TRIAL.overhead],
    [SLOT.scalar, TRIAL.baseFeeScalar],
  ]
  const transfer = { from, to: from, gas: quantity(21_000), gasPrice: quantity(baseFee) }
  const [hash] = await Promise.all([
    request('eth_sendUnsignedTransaction', [transfer]),
    ...storage.map(([slot, value]) =>
      request('anvil_setStorageAt', [L1_BLOCK, quantity(slot), word(value)]),
    ),
  ])
  await request('evm_mine')
  const [receipt, raw, balance] = await Promise.all([
    request<RpcTransactionReceipt>('eth_getTransactionReceipt', [hash]),
    request('eth_getRawTransactionByHash', [hash]),
    request('eth_getBalance', [from, 'latest']),
  ])
  const paid = DEV_BALANCE - BigInt(balance)
  return { paid, gasUsed: BigInt(receipt.gasUsed), size: dataSize(bytesOf(raw)) }
}
