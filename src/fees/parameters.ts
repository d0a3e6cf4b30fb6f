/** What an OP Stack chain needs to price a transaction's data and its operator fee. */
export type FeeParameters = {
  formula: 'bedrock' | 'ecotone' | 'fjord'
  l1BaseFee: bigint
  l1BlobBaseFee: bigint
  /** Under Bedrock, the chain's single `scalar`. */
  baseFeeScalar: bigint
  blobBaseFeeScalar: bigint
  /** Bedrock only. */
  overhead?: bigint
  /** Absent on a chain that has no operator fee. */
  operator?: { formula: 'isthmus' | 'jovian'; scalar: bigint; constant: bigint }
}

/** Everything that turns gas and bytes into wei. `gasPrice` is the L2 price of one gas. */
export type Prices = FeeParameters & { gasPrice: bigint }
