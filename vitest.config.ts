import { forkbench } from 'forkbench/plugin'
import { defineConfig } from 'vitest/config'

// L1 prices from a day when Ethereum is busy. At the default snapshot's, the L1 fee is small.
const fees = { l1BaseFee: 23_000_000_000n, l1BlobBaseFee: 1_500_000_000n }

export default defineConfig({
  plugins: [forkbench({ forgeTests: true, environments: { local: { kind: 'local', fees } } })],
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: process.argv.includes('bench') ? [] : ['test/support/set-up.ts'],
    benchmark: { include: ['bench/*.bench.ts'] },
    // Tests mostly wait for other processes, and live ones for blocks.
    maxWorkers: '150%',
    testTimeout: 120_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 30_000 } },
  },
})
