import { render } from '../../src/reports/renderers/render.js'
import { runReport } from '../../src/reports/sections/run-report.js'
import { parseRun } from '../../src/results/parse.js'
import { runText, write } from '../support/runs.js'

/** A run's report in each format, made in this process. `csv` is a list of records. */
export function reportOf(measurements, { by = runReport, ...more } = {}) {
  const report = by(parseRun(JSON.parse(runText(measurements, more)), 'run'))
  const [terminal, markdown, html, json, csv] = ['terminal', 'markdown', 'html', 'json', 'csv'].map(
    (format) => render(report, format),
  )
  return { terminal, markdown, html, json: JSON.parse(json), csv: recordsOf(csv) }
}

/** The records of a CSV text that has no quoted field. */
export function recordsOf(csv) {
  const [header, ...lines] = csv
    .trimEnd()
    .split('\n')
    .map((line) => line.split(','))
  return lines.map((fields) => Object.fromEntries(fields.map((field, at) => [header[at], field])))
}

/** The cells of the first line of a terminal report that starts with `label`. */
export function cellsOf(terminal, label) {
  return terminal
    .split('\n')
    .map((line) => line.trim().split(/ {2,}/))
    .find(([first]) => first === label)
    ?.slice(1)
}

/** A write with a variant, in the test at `path`. */
export function variant(name, used, { path = 'a.bench.ts > case', label = 'mint', ...more } = {}) {
  return write(label, used, { id: `${path} > ${label} [${name}]`, variant: name, ...more })
}

let forgeTests = 0

/** A call of `Contract.function`, made by a forge test of its own. */
export function forgeCall(name, used, { origin = 'own', source, ...more } = {}) {
  const [contract, called] = name.split('.')
  return write(name, used, {
    id: `test/A.t.sol > ATest > test_${++forgeTests} > ${name}`,
    forgeTest: true,
    callee: { contract, function: called, origin, source },
    missing: { 'gas.estimate': 'it was never sent' },
    ...more,
  })
}
