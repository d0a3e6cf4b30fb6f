export default {
  networks: {
    node: {
      type: 'edr-simulated',
      chainType: 'op',
      chainId: Number(process.env.CHAIN_ID),
      ...(process.env.DEV_KEY && { accounts: [{ privateKey: process.env.DEV_KEY, balance: 0n }] }),
      // Fast interval mining would otherwise push block times ahead of the clock.
      allowBlocksWithSameTimestamp: true,
      // A real node answers a reverting transaction with its hash.
      throwOnTransactionFailures: false,
    },
  },
}
