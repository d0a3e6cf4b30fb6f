import type { TransactionSerializable } from 'viem'
import { encodeAbiParameters, serializeTransaction } from 'viem/utils'
import { GAS_PRICE_ORACLE } from '../../environments/fee-parameters.js'
import type { ChainNode } from '../../environments/node.js'
import { messageOf } from '../../errors/error.js'

const GET_L1_FEE = '0x49948e0e'

/** The L1 fee that the oracle quotes, in wei, or why there is none. */
export type Quote = { l1Quote?: bigint; missing?: string }

/** Asks the oracle. It wants the unsigned transaction, and adds 68 bytes for a signature itself. */
export async function quoteL1Fee(
  node: ChainNode,
  transaction: TransactionSerializable,
): Promise<Quote> {
  const argument = encodeAbiParameters([{ type: 'bytes' }], [serializeTransaction(transaction)])
  const call = {
    from: node.accounts()[0]?.address,
    to: GAS_PRICE_ORACLE,
    data: `${GET_L1_FEE}${argument.slice(2)}`,
  }
  try {
    const answer = await node.request('eth_call', [call, 'latest'])
    return answer === '0x'
      ? { missing: 'this chain has no GasPriceOracle' }
      : { l1Quote: BigInt(answer) }
  } catch (error) {
    return { missing: `the oracle did not answer: ${messageOf(error)}` }
  }
}
