import { nameOf } from '../../results/ids.js'
import type { Measurement } from '../../results/measurement.js'
import { formatNumber, formatPercent } from '../../results/units.js'
import type { Row } from '../view.js'
import { timingNotes } from './cells.js'
import { explanationNotes, flameOf } from './explanation.js'

/** A measurement's row: its name, these cells, and whatever else there is to say or draw. */
export function measurementRow(measurement: Measurement, cells: Row['cells']): Row {
  const { latency } = measurement
  return {
    ...nameOf(measurement),
    cells,
    notes: notesOn(measurement),
    caveats: measurement.caveats,
    distributions: latency && [{ name: 'latency', distribution: latency }],
    flame: flameOf(measurement),
  }
}

function notesOn(measurement: Measurement): string[] {
  const { code, gas, reverted, samples, latency, missing } = measurement
  const notes = timingNotes(latency)
  if (code) {
    const share = code.size > code.limit ? 'over' : `${formatPercent(code.size / code.limit)} of`
    notes.push(
      `code: ${formatNumber(code.size)} bytes, ${share} the ${formatNumber(code.limit)} limit`,
    )
  }
  if (gas?.floor) notes.push('paid the EIP-7623 calldata floor')
  if (reverted !== undefined)
    notes.push(`${measurement.forgeTest ? 'reverted' : 'reverted as expected'}: ${reverted}`)
  if (samples && samples.length > 1) {
    const used = samples.map((sample) => Number(sample.gas.used)).sort((a, b) => a - b)
    const range = [...new Set([used[0], used.at(-1)] as number[])].map((gas) => formatNumber(gas))
    notes.push(`median of ${samples.length} transactions, using ${range.join(' to ')} gas`)
  }
  if (measurement.explanation) notes.push(...explanationNotes(measurement.explanation))
  // No call of a forge test has an estimate, which the section says once for all of them.
  for (const figure in missing)
    if (!measurement.forgeTest || figure !== 'gas.estimate')
      notes.push(`no ${figure}: ${missing[figure]}`)
  return notes
}
