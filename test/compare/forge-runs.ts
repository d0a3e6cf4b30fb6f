import { applyGate } from '../../src/compare/gate.js'
import { updatedBaseline } from '../../src/compare/update-baseline.js'
import { parseResultSet } from '../../src/results/any-file.js'
import { baselineText } from '../../src/results/baseline-text.js'
import { toJson } from '../../src/results/json.js'
import { runText } from '../support/runs.js'

export const FILE = 'test/A.t.sol'

/** A forge test's write of one word. `zeros` is how many of its 36 bytes of calldata are zero. */
export function call(name, input, execution, { zeros = 31, words = 1, ...more } = {}) {
  // EIP-2028: 4 gas for a zero byte, and 16 for any other.
  const bytes = 4 + 32 * words
  const used = 21_000 + 4 * zeros + 16 * (bytes - zeros) + execution
  return {
    label: `A.${name}`,
    kind: 'write',
    callee: { contract: 'A', function: name, source: 'src/A.sol', origin: 'own' },
    inputHash: `${input}`,
    gas: { used: `${used}`, execution: `${execution}` },
    size: { raw: 110 + bytes, zeroBytes: zeros, compressed: 155 - zeros },
    ...more,
  }
}

export function internal(used) {
  return { label: '(internal)', kind: 'internal', gas: { used: `${used}` } }
}

/** A run of `tests`, each a list of rows. `contracts`, `text` and `imports` stand for hashes. */
export function forgeRun(
  tests,
  { contracts = 'old', text = 'old', imports = contracts, build, ...more } = {},
) {
  const measurements = Object.entries(Array.isArray(tests) ? { test_a: tests } : tests).flatMap(
    ([test, rows]) =>
      rows.map((row, at) => {
        const number = rows.slice(0, at + 1).filter(({ label }) => label === row.label).length
        const label = number > 1 ? `${row.label} #${number}` : row.label
        const id = `${FILE} > ATest > ${test} > ${label}`
        return {
          ...row,
          label,
          id,
          environment: more.environment?.name ?? 'local',
          forgeTest: true,
        }
      }),
  )
  const hashes = { [FILE]: { hash: text, imports } }
  const built = {
    fingerprint: contracts,
    sizes: {},
    functions: {},
    unreached: [],
    tests: hashes,
    ...build,
  }
  return parseResultSet(runText(measurements, { gate: {}, build: built, ...more }), 'run')
}

export const baselineOf = (run, earlier) =>
  parseResultSet(baselineText(updatedBaseline(run, earlier)), 'baseline')

/** The baseline that 0.2 wrote for such a run: sorted by id, with no hashes and no execution gas. */
export function lastReleaseBaseline({ environments, measurements }) {
  const file = {
    version: 1,
    baseline: true,
    environments: environments.map((each) => ({ ...each, marksReverts: true })),
    contracts: { A: { source: 'src/A.sol', origin: 'own' } },
    measurements: measurements
      .map(({ environment, id, kind, gas, size, reverted }) => ({
        environment,
        id,
        kind,
        size,
        gas: { used: gas.used },
        reverts: reverted !== undefined || undefined,
      }))
      .sort((a, b) => (a.id < b.id ? -1 : 1)),
  }
  return parseResultSet(toJson(file), 'baseline')
}

/** The reasons of the gate's failures, and each row that is not unchanged: `A.f #2 regressed 100 match`. */
export function judge(base, head, gate = {}) {
  const { failures, comparison } = applyGate({ base, head, gate })
  const rows = comparison.environments
    .flatMap(({ changes }) => changes)
    .filter(({ status }) => status !== 'unchanged')
    .map(({ entry, status, mismatch, gas, doubt }) =>
      [entry.id.split(' > ').at(-1), mismatch ?? status, gas.delta, doubt]
        .filter((word) => word !== undefined)
        .join(' '),
    )
  return { reasons: failures.map(({ reason }) => reason), rows, comparison }
}
