/** What an OP Stack chain needs to price a transaction's data and its operator fee. */
export type FeeParameters = {
  /** The upgrade whose formula gives the L1 fee. Every later upgrade has kept Fjord's. */
  formula: 'bedrock' | 'ecotone' | 'fjord'
  /** Ethereum's base fee, in wei. */
  l1BaseFee: bigint
  /** Ethereum's blob base fee, in wei. Zero under Bedrock. */
  l1BlobBaseFee: bigint
  /** The weight of `l1BaseFee`, in millionths. Under Bedrock, the chain's single `scalar`. */
  baseFeeScalar: bigint
  /** The weight of `l1BlobBaseFee`, in millionths. Zero under Bedrock. */
  blobBaseFeeScalar: bigint
  /** The L1 gas that is added to each transaction's. Bedrock only. */
  overhead?: bigint
  /** The operator fee's parameters. Absent on a chain that has no such fee, as on Base. */
  operator?: {
    /** The upgrade whose formula applies. */
    formula: 'isthmus' | 'jovian'
    /** The price of one gas: in millionths of a wei under Isthmus, in hundreds of wei under Jovian. */
    scalar: bigint
    /** The wei that is added for each transaction. */
    constant: bigint
  }
}

/** Everything that turns gas and bytes into wei. */
export type Prices = FeeParameters & {
  /** The L2 price of one gas, in wei. */
  gasPrice: bigint
}
