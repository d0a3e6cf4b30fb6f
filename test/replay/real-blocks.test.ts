import { existsSync } from 'node:fs'
import { expect, onTestFinished, test } from 'vitest'
import { findBinary } from '../../src/foundry/binaries.js'
import { lazyArtifacts } from '../../src/foundry/lazy-artifacts.js'
import { noteSkipped } from '../support/skipped.js'
import { replay } from './chain.js'

const server = new URL('../../../shared/data/serve-block.mjs', import.meta.url)
const isThere = existsSync(server)
if (!isThere) noteSkipped('Replays of real blocks: ../shared/data is absent.')

const SIGNED = {
  '84532-37312300': 19,
  '10-132795025': 17,
  '10-132796100': 22,
  '10-132797000': 70,
  '130-10215000': 3,
}

const cases = Object.keys(SIGNED).flatMap((name) => [
  { name, how: 'with prestates', refuse: [] },
  { name, how: 'with no debug methods', refuse: ['debug_traceTransaction'] },
])

test.skipIf(!isThere).for(cases)(
  'block $name gives its receipts $how',
  async ({ name, refuse }) => {
    const { serveBlock } = await import(server.href)
    const { url, block, stop } = await serveBlock(name, { anvil: findBinary('anvil'), refuse })
    onTestFinished(stop)
    const repo = { root: process.cwd(), artifacts: lazyArtifacts(undefined, () => {}) }
    const hashes = block.receipts.map(({ transactionHash }) => transactionHash)
    const replayed = await replay(repo, url, {
      hashes: hashes.toReversed(),
      chainId: block.chainId,
    })

    // The first of each block is the deposit that sets the L1 prices.
    expect(replayed).toHaveLength(1 + SIGNED[name])
    expect(
      replayed.map(({ hash, gas, fee, reason }) => [hash, reason, gas.replayed, fee.chain.l1]),
    ).toEqual(
      block.receipts.map(({ transactionHash, gasUsed, l1Fee }) => [
        transactionHash,
        undefined,
        BigInt(gasUsed),
        BigInt(l1Fee ?? 0),
      ]),
    )
  },
)
