import { expect, test } from 'vitest'
import { cellsOf, reportOf, variant } from './reporting.js'

// At the tests' prices, one gas costs 10 wei, and any small transaction's L1 fee is 2,600 wei.

test('two variants share a row in every format, with the excess of the dearer', () => {
  const { terminal, markdown, html, json, csv } = reportOf([
    variant('Plain', 51_000),
    variant('Packed', 50_000),
  ])
  const cells = ['51,000', '✓ 50,000', '+1,000', '+2.00%', '+10,000 wei']
  expect(cellsOf(terminal, 'Variants (✓ cheapest)').slice(0, 2)).toEqual(['Plain', 'Packed'])
  expect(cellsOf(terminal, 'mint')).toEqual(cells)
  expect(markdown).toContain(`| ${cells.join(' | ')} |`)
  const [row] = html.match(/<tr><td class="name">mint <.*/)
  expect([...row.matchAll(/">([^<]+)<\/td>/g)].map(([, text]) => text)).toEqual(cells)
  expect(json.variants).toMatchObject([
    {
      label: 'mint',
      variants: [
        { variant: 'Plain', cheapest: false, excess: { gas: '1000', gasPercent: 2, fee: '10000' } },
        { variant: 'Packed', cheapest: true, excess: { gas: '0', fee: '0' } },
      ],
    },
  ])
  const variant_row = 'a.bench.ts > case > mint'
  expect(csv).toMatchObject([
    { variant_row, cheapest: 'false', excess_gas: '1000', excess_fee_wei: '10000' },
    { variant_row, cheapest: 'true', excess_gas_percent: '0' },
  ])
})

test('with more variants, each has its excess under its gas, however many there are', () => {
  const three = reportOf([variant('A', 1100), variant('B', 1000), variant('C', 1500)])
  expect(three.terminal).toMatch(
    /mint +1,100 +✓ 1,000 +1,500\n +\+100 \(\+10.0%\) +\+500 \(\+50.0%\)\n +\+1,000 wei +\+5,000 wei\n/,
  )
  expect(three.markdown).toContain('| 1,100<br><sub>+100 (+10.0%)</sub><br><sub>+1,000 wei</sub> |')
  const { terminal } = reportOf([...'ABCDEFGHIJ'].map((name, at) => variant(name, 1000 + 100 * at)))
  expect(terminal).toContain('J: 1,900, +900 (+90.0%), +9,000 wei')
  expect(terminal.split('\n').filter((line) => line.length > 100)).toEqual([])
})

const cheapestOf = (...measurements) =>
  reportOf(measurements)
    .json.variants[0].variants.filter(({ cheapest }) => cheapest)
    .map(({ variant }) => variant)

test('the cheapest has the lowest total fee, and did the work', () => {
  const wordy = variant('Wordy', 49_900, { compressed: 1000 })
  expect(cheapestOf(wordy, variant('Terse', 50_000))).toEqual(['Terse'])
  expect(cheapestOf(variant('A', 5), variant('B', 5), variant('C', 6))).toEqual(['A', 'B'])
  const unranked = [
    variant('Fails', 1, { reverted: 'No()' }),
    variant('Lost', 1, { gas: undefined }),
  ]
  expect(cheapestOf(...unranked, variant('A', 7), variant('B', 6))).toEqual(['B'])
  expect(cheapestOf(...unranked, variant('A', 7))).toEqual([])
})

test('a user operation is ranked by what its user paid, and shows the gas of its bundle', () => {
  const userOperation = {
    ...{ hash: '0x', sender: '0x', payer: '0x', paidBy: 'account', estimatedBy: 'bundler' },
    ...{ estimates: {}, estimatedCost: '0', actualGasUsed: '9000', actualGasCost: '90000' },
    entryPoint: { address: '0x', version: '0.8' },
    bundle: { gasUsed: '3000', l1Fee: '2600', operations: 1 },
  }
  const smart = variant('Smart', 9000, { kind: 'userOperation', userOperation })
  const { terminal } = reportOf([smart, variant('Plain', 1000)])
  expect(cellsOf(terminal, 'mint')).toEqual([
    '3,000',
    '✓ 1,000',
    '+2,000',
    '+200.0%',
    '+77,400 wei',
  ])
})

test('a signature that happens to compress better does not decide', () => {
  const normalized = { raw: 400, zeroBytes: 0, compressed: 300 }
  const signed = (compressed) => ({ size: { raw: 400, zeroBytes: 0, compressed, normalized } })
  expect(cheapestOf(variant('A', 1001, signed(295)), variant('B', 1000, signed(300)))).toEqual([
    'B',
  ])
})

// Each case lists `test:variant`, and then the rows by the places of their members in that list.
test.for([
  ['tests of one file', 'f > one:A, f > two:B', [[0, 1]]],
  ['files', 'f > t:A, g > u:B', [[0, 1]]],
  ['a third in another test', 'f > t:A, f > t:B, f > u:C', [[0, 1, 2]]],
  [
    'a pair in each test',
    'f > t:A, f > t:B, f > u:C, f > u:D',
    [
      [0, 1],
      [2, 3],
    ],
  ],
  [
    'a pair in each file',
    'f > t:A, g > t:A, f > u:B, g > u:B',
    [
      [0, 2],
      [1, 3],
    ],
  ],
  [
    'a pair in each describe',
    'f > d > t:A, f > d > u:B, f > e > t:B, f > e > u:A',
    [
      [0, 1],
      [2, 3],
    ],
  ],
  [
    'test.for',
    'f > A x:A, f > B x:B, f > A y:A, f > B y:B',
    [
      [0, 1],
      [2, 3],
    ],
  ],
  [
    'describe.for',
    'f > A > x:A, f > A > y:A, f > B > x:B, f > B > y:B',
    [
      [0, 2],
      [1, 3],
    ],
  ],
  ['no way to tell', 'f > t:A, f > u:A, f > v:B', []],
  ['one variant', 'f > t:A', []],
])('what shares a row: %s', ([, list, rows]) => {
  const measurements = list.split(', ').map((item) => {
    const [path, name] = item.split(':')
    return variant(name, 1000, { path })
  })
  const { variants = [] } = reportOf(measurements).json
  const placeOf = ({ id }) => measurements.findIndex((each) => each.id === id)
  expect(variants.map((row) => row.variants.map(placeOf))).toEqual(rows)
})

test('a script shows each transaction and its total, and variants of it compare their totals', () => {
  const script = { label: 'release', path: 'script/Deploy.s.sol' }
  const step = (name, label, used) => variant(name, used, { label: `release > ${label}`, script })
  const { terminal, markdown, html, json, csv } = reportOf([
    step('v1', 'Token.constructor', 500_000),
    step('v1', 'Token.mint', 70_000),
    step('v2', 'Token.constructor', 550_000),
  ])
  expect(cellsOf(terminal, 'Token.mint')[0]).toBe('70,000')
  expect(cellsOf(terminal, 'Total').slice(0, 2)).toEqual(['570,000', '5,200 wei'])
  expect(cellsOf(terminal, 'release > total').slice(0, 3)).toEqual([
    '570,000',
    '✓ 550,000',
    '+20,000',
  ])
  expect(markdown).toMatch(/<b>Total.*<b>570,000<\/b>/)
  expect(html).toMatch(/<tfoot>.*>570,000</)
  expect(json.scripts[0].total).toMatchObject({
    gas: { used: '570000' },
    fee: { total: '5705200' },
  })
  expect(csv.map((each) => each.script_total_fee_wei)).toEqual(['5705200', '5705200', '5502600'])
})

test('a script has no total fee when one of its transactions has no fee', () => {
  const script = { label: 'release', path: 'script/Deploy.s.sol' }
  const { json } = reportOf([
    variant('v', 1, { label: 'release > a', script }),
    variant('v', 2, { label: 'release > b', script, fee: undefined }),
  ])
  expect(json.scripts[0].total).toEqual({ gas: { used: '3' } })
})
