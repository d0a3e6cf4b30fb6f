import { z } from 'zod'
import { hexQuantity } from '../../environments/live/receipt.js'
import type { FeesPerGas } from '../../environments/node.js'
import { latestHeader, type Request } from '../../environments/request.js'
import { RpcError } from '../../rpc/errors.js'

type ReadAnswer = (answer: unknown, chain: Request) => Promise<FeesPerGas | undefined>

const feesPerGas = z.object({ maxFeePerGas: hexQuantity, maxPriorityFeePerGas: hexQuantity })

/** ERC-4337 has no method for a gas price, so each family of bundlers has its own. */
const METHODS: Record<string, ReadAnswer> = {
  pimlico_getUserOperationGasPrice: async (answer) =>
    z.object({ standard: feesPerGas }).safeParse(answer).data?.standard,
  async rundler_maxPriorityFeePerGas(answer, chain) {
    const least = hexQuantity.safeParse(answer).data
    if (least === undefined) return undefined
    // Rundler gives the least tip that it takes now, which may rise before the operation arrives.
    const tip = (least * 5n) / 4n
    const baseFee = BigInt((await latestHeader(chain)).baseFeePerGas ?? 0)
    return { maxFeePerGas: 2n * baseFee + tip, maxPriorityFeePerGas: tip }
  },
  skandha_getGasPrice: async (answer) => feesPerGas.safeParse(answer).data,
}

/** The gas price that a bundler asks for, or `undefined` when it has no method that tells. */
export async function askBundlerFees(
  bundler: Request,
  chain: Request,
): Promise<FeesPerGas | undefined> {
  for (const [method, read] of Object.entries(METHODS)) {
    const answer = await bundler<unknown>(method).catch((error) => {
      // Bundlers refuse an unknown method in many ways. One that is down fails the next request.
      if (!(error instanceof RpcError)) throw error
    })
    const fees = await read(answer, chain)
    if (fees) return fees
  }
  return undefined
}
