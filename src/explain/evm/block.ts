import type { Hex } from 'viem'
import { OP } from '../../evm/opcodes.js'
import type { Word } from '../steps.js'

/** What opcodes such as `TIMESTAMP` give. The others count as unknown. */
export type BlockValues = Record<number, Word>

/** The fields of a block that code can read. */
export type BlockHeader = Record<'miner' | 'timestamp' | 'number' | 'gasLimit', Hex> & {
  baseFeePerGas?: Hex | undefined
  /** Only where the call is sure to see it: Anvil draws one at random for a block of its own. */
  mixHash?: Hex | undefined
}

/** Without a gas price the base fee is unknown too: a node makes both up for such a call. */
export function blockValues(header: BlockHeader, chainId: Word, gasPrice: Word): BlockValues {
  return {
    [OP.COINBASE]: BigInt(header.miner),
    [OP.TIMESTAMP]: BigInt(header.timestamp),
    [OP.NUMBER]: BigInt(header.number),
    [OP.PREVRANDAO]: header.mixHash && BigInt(header.mixHash),
    [OP.GASLIMIT]: BigInt(header.gasLimit),
    [OP.CHAINID]: chainId,
    [OP.BASEFEE]: gasPrice === undefined ? undefined : BigInt(header.baseFeePerGas ?? 0),
    [OP.GASPRICE]: gasPrice,
  }
}
