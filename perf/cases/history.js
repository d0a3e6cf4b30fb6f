import assert from 'node:assert/strict'
import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pipeline } from 'node:stream/promises'
import { fileURLToPath } from 'node:url'
import { baselineText } from '../../dist/results/baseline-text.js'
import { interleave, millisecondsOf, seconds } from '../support/rounds.js'

const [COMMITS, ROWS] = [500, 1000]
const MOST_MILLISECONDS = 5000
const CLI = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url))

/** Each commit moves one row in `every`. An explained row has its gas on twelve lines. */
const HISTORIES = {
  '20 rows move in each commit': { every: 50 },
  'every row moves in each commit': { every: 1 },
  '20 rows move in each commit, and all are explained': { every: 50, explained: true },
}

const CALLEE = { contract: 'Vault', function: 'deposit', source: 'src/Vault.sol', origin: 'own' }

function rowAt(row, commit, { every, explained }) {
  const writes = 100 * Math.floor((commit + row) / every)
  const lines = Array.from({ length: 11 }, (_, line) => [`${1e7 + line} compute`, 1000])
  const parts = { ...Object.fromEntries(lines), 'abcdef01 storage-write': writes }
  return {
    environment: 'local',
    id: `test/Vault.t.sol > VaultTest > test_${row} > Vault.deposit`,
    kind: 'write',
    callee: CALLEE,
    gas: { used: BigInt(32_000 + writes), execution: BigInt(11_000 + writes) },
    size: { raw: 180, zeroBytes: 40, compressed: 150 },
    inputHash: `${1e7 + row}`,
    parts: explained && { '': { '- base': 21_000 }, 'src/Vault.sol#Vault.deposit': parts },
  }
}

/** The input of `git fast-import`. */
function* commitsOf(shape) {
  const environments = [{ name: 'local', kind: 'local', tier: 'local', chainId: 8453 }]
  for (let commit = 0; commit < COMMITS; commit++) {
    const measurements = Array.from({ length: ROWS }, (_, row) => rowAt(row, commit, shape))
    const text = baselineText({ environments, measurements })
    yield `commit refs/heads/main\ncommitter perf <perf@localhost> ${1_760_000_000 + 3600 * commit} +0000\ndata 4\nstep\n`
    yield `M 644 inline forkbench.baseline.json\ndata ${text.length}\n${text}\n`
  }
}

async function timeOf(shape) {
  const cwd = mkdtempSync(join(tmpdir(), 'forkbench-history-'))
  try {
    execFileSync('git', ['init', '--quiet', '--initial-branch=main'], { cwd })
    const git = spawn('git', ['fast-import', '--quiet'], {
      cwd,
      stdio: ['pipe', 'ignore', 'inherit'],
    })
    await Promise.all([once(git, 'close'), pipeline(commitsOf(shape), git.stdin)])
    const print = () => {
      const output = execFileSync(process.execPath, [CLI, 'history'], { cwd, encoding: 'utf8' })
      assert.match(output, /1,000 of 1,000 measurements moved in 500 commits/)
    }
    return (await interleave({ time: () => millisecondsOf(print) }, 3)).time
  } finally {
    rmSync(cwd, { recursive: true, force: true })
  }
}

export async function measure() {
  const rows = []
  for (const [name, shape] of Object.entries(HISTORIES)) {
    const time = await timeOf(shape)
    rows.push({
      work: `history of 500 commits of 1,000 rows: ${name}`,
      ours: seconds(time),
      result: `${(time / COMMITS).toFixed(1)} ms for each commit`,
      target: `at most ${seconds(MOST_MILLISECONDS)}`,
      met: time <= MOST_MILLISECONDS,
    })
  }
  return rows
}
