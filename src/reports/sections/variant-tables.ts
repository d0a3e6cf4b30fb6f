import type { Variant, VariantRow } from '../../compare/variants.js'
import { formatPercent } from '../../results/units.js'
import type { Cell, Row, Table } from '../view.js'
import { asChange, changeCell, columnsOf, feeCells, numberCell, type Pricing } from './cells.js'

const PAIR_COLUMNS = columnsOf('Excess gas', '%', 'Excess fee', 'Fiat')

/** A table for each set of variants, with a column of gas for each variant. */
export function variantTables(rows: VariantRow[], pricing: Pricing): Table[] {
  const namesOf = ({ variants }: VariantRow) => variants.map(({ name }) => name)
  const sets = Map.groupBy(rows, (row) => JSON.stringify(namesOf(row).sort()))
  return [...sets.values()].map((set) => {
    const names = namesOf(set[0] as VariantRow)
    const pair = names.length === 2
    return {
      title: 'Variants (✓ cheapest)',
      columns: [...names.map((title) => ({ title })), ...(pair ? PAIR_COLUMNS : [])],
      rows: set.map((row): Row => {
        const variants = row.variants.toSorted(
          (a, b) => names.indexOf(a.name) - names.indexOf(b.name),
        )
        const cells = pair ? pairCells(variants, pricing) : stackedCells(variants, pricing)
        return { group: row.scope, label: row.label, cells, notes: variants.flatMap(notesOn) }
      }),
    }
  })
}

/** Of two variants only one can have an excess, so it fits on the same line. */
function pairCells(variants: Variant[], pricing: Pricing): Row['cells'] {
  const dearer = variants.find(({ cheapest }) => !cheapest) ?? variants[0]
  return [...variants.map(gasCell), ...excessCells(dearer?.excess, pricing)]
}

function stackedCells(variants: Variant[], pricing: Pricing): Row['cells'] {
  return variants.map((variant) => {
    const [gas, percent, ...fees] = variant.cheapest ? [] : excessCells(variant.excess, pricing)
    const both = gas && percent ? { ...gas, text: `${gas.text} (${percent.text})` } : gas
    return { ...gasCell(variant), below: [both, ...fees].filter((cell) => cell !== undefined) }
  })
}

function gasCell({ gas, cheapest }: Variant): Cell {
  const cell = numberCell(gas) ?? { text: 'no gas', tone: 'muted' }
  return cheapest ? { ...cell, text: `✓ ${cell.text}`, tone: 'good' } : cell
}

/** Unlike a regression, an excess is nothing to be alarmed at, so it has no colour. */
function excessCells(excess: Variant['excess'], pricing: Pricing): Row['cells'] {
  const { total, fiat } = feeCells(excess?.fee, pricing)
  const cells = [
    changeCell(excess?.gas),
    changeCell(excess?.gasFraction, formatPercent),
    asChange(total),
    fiat,
  ]
  return cells.map((cell) => cell && { ...cell, tone: undefined })
}

function notesOn({ name, measurement, excess }: Variant): string[] {
  const { reverted, missing, gas } = measurement
  if (!gas) return [`${name} has no gas: ${missing?.['gas.used'] ?? 'none was recorded'}`]
  if (reverted !== undefined && !excess)
    return [`${name} reverted, so it is not ranked: ${reverted}`]
  return excess && excess.gas < 0n ? [`${name} uses less gas, but costs more in all`] : []
}
