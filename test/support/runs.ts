import { repoAt, scratchFolder } from './repo.js'

/** Round prices, so that fees can be worked out by hand: any small transaction's L1 fee is 2,600. */
export const PRICES = {
  formula: 'fjord',
  gasPrice: '10',
  l1BaseFee: '1',
  l1BlobBaseFee: '10',
  baseFeeScalar: '1000000',
  blobBaseFeeScalar: '1000000',
}

export function write(label, used, { compressed = 110, ...more } = {}) {
  return {
    id: `a.bench.ts > case > ${label}`,
    label,
    environment: 'local',
    kind: 'write',
    gas: { used: `${used}` },
    size: { raw: 110, zeroBytes: 0, compressed },
    fee: { l2: `${10 * used}`, l1: '2600', operator: '0', total: `${10 * used + 2600}` },
    ...more,
  }
}

export function read(label, samples) {
  const sorted = samples.toSorted((a, b) => a - b)
  const [min, median, max] = [sorted[0], sorted[sorted.length >> 1], sorted.at(-1)]
  const latency = {
    count: samples.length,
    mean: median,
    min,
    max,
    median,
    p95: max,
    p99: max,
    samples,
  }
  return { ...write(label, 23_000), kind: 'read', size: undefined, fee: undefined, latency }
}

/** The text of a run file. */
export function runText(measurements, { environment, ...more } = {}) {
  const local = { name: 'local', kind: 'local', tier: 'local', chainId: 8453, prices: PRICES }
  const environments = [{ ...local, ...environment }]
  return JSON.stringify({ version: 1, environments, measurements, ...more }, null, 2)
}

/** A folder with these files, and `forkbench compare` in it. */
export function folderWith(files) {
  const repo = repoAt(scratchFolder())
  repo.write(files)
  async function compare(...args) {
    const { exitCode, stdout, all } = await repo.cli(['compare', ...args, '--format', 'json'])
    if (exitCode === 2) throw new Error(all)
    return { exitCode, ...JSON.parse(stdout) }
  }
  return { ...repo, compare }
}
