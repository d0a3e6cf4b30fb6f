export default {
  networks: {
    node: {
      type: 'edr-simulated',
      chainType: 'op',
      chainId: Number(process.env.CHAIN_ID),
      // Fast interval mining would otherwise push block times ahead of the clock.
      allowBlocksWithSameTimestamp: true,
      // A real node answers a reverting transaction with its hash.
      throwOnTransactionFailures: false,
    },
  },
}
