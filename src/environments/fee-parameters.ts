import type { Address, Hex } from 'viem'
import type { FeeParameters } from '../fees/parameters.js'
import type { Caveat } from '../results/values.js'
import { withFundedCalls } from './funded-calls.js'
import { haltOf } from './node-error.js'
import { quantity, type Request } from './request.js'

/** The predeploy whose storage holds the fee parameters. */
export const L1_BLOCK: Address = '0x4200000000000000000000000000000000000015'
/** The predeploy that quotes L1 fees, and says which upgrade the chain is on. */
export const GAS_PRICE_ORACLE: Address = '0x420000000000000000000000000000000000000F'

/** L1Block's storage, which is where nodes themselves read the fee parameters. */
export const SLOT = {
  l1BaseFee: 1,
  scalars: 3,
  overhead: 5,
  scalar: 6,
  blobBaseFee: 7,
  operator: 8,
}

/** The caveat of a chain that is not an OP Stack chain. */
export const NO_ORACLE: Caveat = {
  code: 'NO_L1_FEE',
  message:
    'This chain has no GasPriceOracle, so it is not an OP Stack chain and its totals hold no L1 fee. Use a local environment or a fork of Base to see one.',
}

/** The last upgrade that changed a fee formula. */
export type Upgrade = 'bedrock' | 'ecotone' | 'fjord' | 'isthmus' | 'jovian'

/** The oracle's `isJovian()` to `isEcotone()`, newest first. */
const UPGRADE_FLAGS: [Upgrade, Hex][] = [
  ['jovian', '0x105d0b81'],
  ['isthmus', '0xb54501bc'],
  ['fjord', '0x960e3a23'],
  ['ecotone', '0x4ef6e224'],
]

/**
 * Asks the chain's GasPriceOracle which upgrade it is on; `undefined` when it has no oracle.
 *
 * @example
 * await readFeeParameters(request, 'latest', await readUpgrade(request, 'latest'))
 */
export async function readUpgrade(request: Request, block: string): Promise<Upgrade | undefined> {
  for (const [upgrade, data] of UPGRADE_FLAGS) {
    const flag = await withFundedCalls(request)('eth_call', [
      { to: GAS_PRICE_ORACLE, data },
      block,
    ]).catch(noSuchFlag)
    if (flag === '0x') return undefined
    if (BigInt(flag) === 1n) return upgrade
  }
  return 'bedrock'
}

function noSuchFlag(error: unknown): Hex {
  if (haltOf(error)) return '0x0'
  throw error
}

/** L1Block's storage for these parameters, as pairs of a slot and its value. */
export function feeStorage(parameters: FeeParameters): [number, bigint][] {
  const { l1BaseFee, l1BlobBaseFee, baseFeeScalar, blobBaseFeeScalar, operator } = parameters
  return [
    [SLOT.l1BaseFee, l1BaseFee],
    [SLOT.blobBaseFee, l1BlobBaseFee],
    [SLOT.scalars, (baseFeeScalar << 96n) | (blobBaseFeeScalar << 64n)],
    [SLOT.operator, operator ? (operator.scalar << 64n) | operator.constant : 0n],
  ]
}

/** Reads L1Block's storage at a block, as the formulas of `upgrade` understand it. */
export async function readFeeParameters(
  request: Request,
  block: string,
  upgrade: Upgrade = 'isthmus',
): Promise<FeeParameters> {
  const read = async (slot: number) =>
    BigInt(await request('eth_getStorageAt', [L1_BLOCK, quantity(slot), block]))

  if (upgrade === 'bedrock') {
    const [l1BaseFee, overhead, baseFeeScalar] = await Promise.all([
      read(SLOT.l1BaseFee),
      read(SLOT.overhead),
      read(SLOT.scalar),
    ])
    const noBlobs = { l1BlobBaseFee: 0n, blobBaseFeeScalar: 0n }
    return { formula: 'bedrock', l1BaseFee, overhead, baseFeeScalar, ...noBlobs }
  }
  const [l1BaseFee, scalars, l1BlobBaseFee, operator] = await Promise.all([
    read(SLOT.l1BaseFee),
    read(SLOT.scalars),
    read(SLOT.blobBaseFee),
    read(SLOT.operator),
  ])
  return {
    formula: upgrade === 'ecotone' ? 'ecotone' : 'fjord',
    l1BaseFee,
    l1BlobBaseFee,
    baseFeeScalar: bits(scalars, 96n, 32),
    blobBaseFeeScalar: bits(scalars, 64n, 32),
    ...(bits(operator, 0n, 96) !== 0n && {
      operator: {
        formula: upgrade === 'jovian' ? 'jovian' : 'isthmus',
        scalar: bits(operator, 64n, 32),
        constant: bits(operator, 0n, 64),
      },
    }),
  }
}

function bits(slot: bigint, offset: bigint, width: number): bigint {
  return BigInt.asUintN(width, slot >> offset)
}
