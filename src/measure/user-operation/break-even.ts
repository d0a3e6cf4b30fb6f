import type { Hex } from 'viem'
import type { ChainNode } from '../../environments/node.js'
import { bytesOf } from '../../environments/request.js'
import { planTransaction, sign } from '../../environments/submit.js'
import { max, min } from '../../fees/arithmetic.js'
import { dataSize } from '../../fees/l1.js'
import type { Prices } from '../../fees/parameters.js'
import { type Fee, priceTransaction } from '../../fees/total.js'
import { intrinsicGasOf } from '../transaction/gas.js'
import type { UserOperationRequest } from './operation.js'
import type { BundleRun, Simulator } from './simulator.js'

const MOST_ROUNDS = 6

/** A new signature moves the bundle by a few zero bytes, which this much gas covers. */
const SPARE_GAS = 60n

/**
 * Signs the operation with the `preVerificationGas` at which it pays for its whole bundle, L1 fee
 * included, unless the request has one. The amount changes the signature and so the bundle's cost,
 * which is why it takes rounds to find.
 */
export async function signToBreakEven(
  node: ChainNode,
  simulator: Simulator,
  request: UserOperationRequest,
  prices: Prices,
): Promise<BundleRun> {
  const { operationFees, bundleFees, operationPrice, bundlePrice } = feesFor(
    request,
    prices.gasPrice,
  )
  async function simulate(preVerificationGas: bigint): Promise<BundleRun> {
    const fields = { ...request, ...operationFees, preVerificationGas }
    const simulation = await simulator.simulate(fields, bundleFees)
    simulator.assertSucceeds(simulation)
    return simulation
  }

  let simulation = await simulate(request.preVerificationGas ?? 0n)
  if (request.preVerificationGas !== undefined) return simulation
  // An operation that offers nothing for gas cannot break even.
  if (operationPrice === 0n) return simulate(intrinsicGasOf(simulation.draft))

  for (let round = 0; round < MOST_ROUNDS; round++) {
    const fee = await bundleFee(node, simulation, { ...prices, gasPrice: bundlePrice })
    const paid = BigInt(simulation.phases.innerHandleOp?.output ?? 0)
    const current = simulation.signed.operation.preVerificationGas
    if (paid >= fee.total && (paid * 100n <= fee.total * 102n || current === 0n)) break
    const next = current + (fee.total + fee.l1 / 200n - paid) / operationPrice + SPARE_GAS
    simulation = await simulate(max(next, 0n))
  }
  return simulation
}

/** The operation's fees per gas, and the bundle's, which passes the operation's tip on. */
export function feesFor(request: UserOperationRequest, baseFee: bigint) {
  // Offering no more than the base fee keeps the change left in the deposit free of the L1 price.
  // Where that is zero, one wei still lets the operation pay the L1 fee.
  const maxFeePerGas =
    request.maxFeePerGas ?? (baseFee + (request.maxPriorityFeePerGas ?? 0n) || 1n)
  // By default the tip is the whole offer, so that the EntryPoint takes one path at any base fee.
  const tip =
    request.maxPriorityFeePerGas ?? (request.maxFeePerGas === undefined ? maxFeePerGas : 0n)
  const operationPrice = min(maxFeePerGas, baseFee + tip)
  const bundlePrice = max(operationPrice, baseFee)
  return {
    operationFees: { maxFeePerGas, maxPriorityFeePerGas: tip },
    bundleFees: { maxFeePerGas: bundlePrice, maxPriorityFeePerGas: bundlePrice - baseFee },
    operationPrice,
    bundlePrice,
  }
}

/** What the bundle will cost its sender, from the very bytes that will be sent. */
async function bundleFee(
  node: ChainNode,
  { draft, bundle }: BundleRun,
  prices: Prices,
): Promise<Fee> {
  const plan = planTransaction(
    node,
    draft,
    draft.gas,
    await node.getNonceAndFees(draft.sender.address),
  )
  const raw = (await sign(plan)) as Hex
  return priceTransaction(BigInt(bundle.gasUsed), dataSize(bytesOf(raw)), prices)
}
