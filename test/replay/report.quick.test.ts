import { expect, test } from 'vitest'
import { totalsOf } from '../../src/replay/functions.js'
import { render } from '../../src/reports/renderers/render.js'
import { replayReport } from '../../src/reports/sections/replay-report.js'
import { changeTable } from '../../src/reports/sections/replay-tables.js'

const GWEI = 10n ** 9n
const feeOf = (gas) => ({ l2: gas * GWEI, l1: 0n, operator: 0n, total: gas * GWEI })

function transaction(digit, outcome, chain, replayed, more) {
  return {
    hash: `0x${digit.repeat(64)}`,
    block: 1,
    timestamp: Date.UTC(2026, 2, Number(digit)) / 1000,
    function: 'Vault.deposit',
    gas: { chain, replayed, limit: 100_000n },
    fee: { chain: feeOf(chain), replayed: replayed && feeOf(replayed) },
    comparable: outcome === 'same',
    outcome,
    ...more,
  }
}

const transactions = [
  transaction('1', 'same', 40_000n, 45_000n),
  transaction('2', 'same', 60_000n, 67_000n),
  transaction('3', 'different', 50_000n, 22_000n, { reason: 'It now reverts: <b>a</b> | b.' }),
  transaction('4', 'not-replayed', 50_000n, undefined, { reason: 'State was missing.' }),
]

const report = replayReport({
  chain: { id: 84532, name: 'base-sepolia' },
  address: `0x${'a'.repeat(40)}`,
  contract: 'Vault',
  search: { method: 'trace_filter', fromBlock: 1, toBlock: 9, seconds: 4 * 86_400 },
  transactions,
  functions: [{ name: 'Vault.deposit', ...totalsOf(transactions) }],
  fiat: { etherPrice: 2000, currency: 'EUR' },
  caveats: [],
})

test.for(['markdown', 'html'])('%s gives the verdict, the transactions and the sums', (format) => {
  const page = render(report, format)
  expect(page).not.toContain('<b>a</b>')
  const text = page.replace(/<[^>]*>|[|*]/g, ' ').replace(/\s+/g, ' ')
  expect(text).toContain('Of 3 transactions on Vault, 1 would end otherwise.')
  expect(text).toMatch(/12(\.0+)?% higher: 12,000 gwei \(0\.0240? EUR\) in all, or 3,000\S* gwei/)
  expect(text).toMatch(
    /0x3{30}.*It now reverts: .* different .*Vault\.deposit 2 50,000 56,000 \+6,000/,
  )
  expect(text).toMatch(/2026-03-02 1 60,000 67,000 \+7,000 .*0x4{30}.*State was missing\./)
})

test('a cause in the replaced code is said to be there, and one in other code keeps its address', () => {
  const [old, other] = ['b', 'c'].map((digit) => `0x${digit.repeat(40)}`)
  const causes = [old, other].map((at) => ({ kind: 'compute', gas: -9, place: `${at} deposit` }))
  const totals = totalsOf(transactions)
  const row = { name: 'Vault.deposit', ...totals, causes, example: { replaced: [old] } }
  expect(changeTable([row], totals, undefined).rows[0].notes).toEqual([
    "-9 compute in the old code's deposit",
    `-9 compute in ${other} deposit`,
  ])
})
