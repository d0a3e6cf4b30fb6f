import type { Hex } from 'viem'
import { bytesOf } from '../../environments/request.js'
import { planTransaction, sign } from '../../environments/submit.js'
import { max } from '../../fees/arithmetic.js'
import { dataSize } from '../../fees/l1.js'
import { priceTransaction } from '../../fees/total.js'
import { intrinsicGasOf } from '../transaction/gas.js'
import type { Limits } from './operation.js'
import type { BundleRun, Simulator } from './simulator.js'

const MOST_ROUNDS = 6

/** A new signature moves the bundle by a few zero bytes, which this much gas covers. */
const SPARE_GAS = 60n

/**
 * Signs the operation with the `preVerificationGas` at which it pays for its whole bundle, L1 fee
 * included, unless the request has one. The amount changes the signature and so the bundle's cost,
 * which is why it takes rounds to find.
 */
export async function signToBreakEven(simulator: Simulator, limits: Limits): Promise<BundleRun> {
  const { request, operationPrice } = simulator
  async function simulate(preVerificationGas: bigint): Promise<BundleRun> {
    const simulation = await simulator.simulate({ ...limits, preVerificationGas })
    simulator.assertSucceeds(simulation)
    return simulation
  }

  let simulation = await simulate(request.preVerificationGas ?? 0n)
  if (request.preVerificationGas !== undefined) return simulation
  // An operation that offers nothing for gas cannot break even.
  if (operationPrice === 0n) return simulate(intrinsicGasOf(simulation.draft))

  for (let round = 0; round < MOST_ROUNDS; round++) {
    const fee = await bundleFee(simulator, simulation)
    const paid = BigInt(simulation.phases.innerHandleOp?.output ?? 0)
    const current = simulation.signed.operation.preVerificationGas
    if (paid >= fee.total && (paid * 100n <= fee.total * 102n || current === 0n)) break
    const next = current + (fee.total + fee.l1 / 200n - paid) / operationPrice + SPARE_GAS
    simulation = await simulate(max(next, 0n))
  }
  return simulation
}

/** What the bundle will cost its sender, from the very bytes that will be sent. */
async function bundleFee({ node, bundlePrices }: Simulator, { draft, bundle }: BundleRun) {
  const nonceAndFees = await node.getNonceAndFees(draft.sender.address)
  const raw = (await sign(planTransaction(node, draft, draft.gas, nonceAndFees))) as Hex
  return priceTransaction(BigInt(bundle.gasUsed), dataSize(bytesOf(raw)), bundlePrices)
}
