import { PRICES } from '../support/runs.js'

/** The text of a baseline as the first release wrote it. A line is its gas, or its other fields. */
export function baselineText(lines, { environment, ...more } = {}) {
  const local = { name: 'local', kind: 'local', tier: 'local', chainId: 8453, prices: PRICES }
  const measurements = Object.entries(lines).map(([name, line]) => ({
    environment: 'local',
    id: name.includes(' > ') ? name : `a.bench.ts > case > ${name}`,
    kind: 'write',
    size: { raw: 110, zeroBytes: 0, compressed: 110 },
    ...(typeof line === 'number' ? { gas: { used: `${line}` } } : line),
  }))
  const environments = [{ ...local, ...environment }]
  return JSON.stringify(
    { version: 1, baseline: true, environments, measurements, ...more },
    null,
    2,
  )
}

/** Writes the files, and commits everything. */
export async function commit(repo, subject, files = {}) {
  repo.write(files)
  await repo.git('add', '-A')
  await repo.git('commit', '-m', subject)
}
