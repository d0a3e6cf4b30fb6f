import * as fc from 'fast-check'
import { expect, test } from 'vitest'
import { feeUnitFor, formatFee } from '../../src/results/units.js'
import { write } from '../support/runs.js'
import { cellsOf, reportOf } from './reporting.js'

const paying = (label, l2, l1) =>
  write(label, 21_000, { fee: { l2: `${l2}`, l1: `${l1}`, operator: '0', total: `${l2 + l1}` } })

test('a column of fees has one unit, and each row has the L1 share of its total', () => {
  const { terminal, markdown, html, csv } = reportOf([
    paying('tiny', 300_000n, 100_000n),
    paying('usual', 225n * 10n ** 9n, 25n * 10n ** 9n),
    paying('huge', 10n ** 15n, 10n ** 15n),
  ])
  expect(['tiny', 'usual', 'huge'].map((label) => cellsOf(terminal, label).slice(1))).toEqual([
    ['0.0001 gwei', '0.0004 gwei', '25.0%'],
    ['25.000 gwei', '250.000 gwei', '10.0%'],
    ['1,000,000.000 gwei', '2,000,000.000 gwei', '50.0%'],
  ])
  expect(markdown).toContain('| 25.000 gwei | 250.000 gwei | 10.0% |')
  expect(html).toContain('>2,000,000.000 gwei<')
  expect(csv.map((record) => record.l1_share_percent)).toEqual(['25', '10', '50'])
})

test('no fee in a column reads as zero, or is off by more than its last digit', async () => {
  const wei = fc.tuple(fc.integer({ min: -999, max: 999 }), fc.nat(17)).map(([n, e]) => n * 10 ** e)
  const property = fc.property(fc.array(wei, { minLength: 1 }), (column) => {
    const unit = feeUnitFor(column)
    for (const amount of column.filter(Boolean)) {
      const [digits, name] = formatFee(amount, unit).replaceAll(',', '').split(' ')
      const scale = { wei: 1, gwei: 1e9, ETH: 1e18 }[name]
      const lastDigit = 10 ** -(digits.split('.')[1]?.length ?? 0)
      expect(Math.sign(Number(digits))).toBe(Math.sign(amount))
      expect(Math.abs(Number(digits) - amount / scale)).toBeLessThan(lastDigit)
    }
  })
  await fc.assert(property, { seed: 14 })
})

test('the tag names the execution rules', () => {
  const { terminal } = reportOf([], { environment: { hardfork: 'Jovian', rules: 'azul' } })
  expect(terminal).toContain('Jovian · azul rules')
})

test('backticks in a note are code, and what is between them stays text', () => {
  const { markdown, html } = reportOf([write('f', 1, { reverted: '`<b>|@x` and `' })])
  expect(markdown).toContain('<code>&lt;b&gt;\\|@&#8203;x</code> and \\`')
  expect(html).toContain('<code>&lt;b&gt;|@x</code> and `')
})
