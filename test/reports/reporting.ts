import { applyGate } from '../../src/compare/gate.js'
import { render } from '../../src/reports/renderers/render.js'
import { comparisonReport } from '../../src/reports/sections/comparison-report.js'
import { runReport } from '../../src/reports/sections/run-report.js'
import { parseRun } from '../../src/results/parse.js'
import { runText, write } from '../support/runs.js'

/** A run's report in each format, made in this process. `csv` is a list of records. */
export function reportOf(measurements, { by = runReport, ...more } = {}) {
  return rendered(by(runOf(measurements, more)))
}

/** The same for a comparison. `base` and `head` have the other fields of the two runs. */
export function comparisonOf(before, after, { base = {}, head = {}, gate = {} } = {}) {
  const result = applyGate({ base: runOf(before, base), head: runOf(after, head), gate })
  return rendered(comparisonReport(result, { base: 'main', head: 'this run', overview: true }))
}

function runOf(measurements, more) {
  return parseRun(JSON.parse(runText(measurements, more)), 'run')
}

function rendered(report) {
  const [terminal, markdown, html, json, csv] = ['terminal', 'markdown', 'html', 'json', 'csv'].map(
    (format) => render(report, format),
  )
  return { report, terminal, markdown, html, json: JSON.parse(json), csv: recordsOf(csv) }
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

/** A call before and after an edit that added `rise` gas on line 12 of `Vault.count`. */
export function edited(
  name,
  used,
  rise,
  { file = 'src/Vault.sol', subject = 'total', ...more } = {},
) {
  const call = forgeCall(name, used, more)
  const at = (line) => ({ file, scope: 'Vault.count', line, anchor: `0000000${line}`.slice(-8) })
  const explained = (parts) => {
    const gas = parts.reduce((sum, part) => sum + part.gas, 0)
    const explanation = { name, gas, times: 1, parts, calls: [] }
    return { ...call, gas: { used: `${gas}` }, explanation }
  }
  const old = { kind: 'compute', gas: used, ...at(11) }
  const added = { kind: 'storage-write', gas: rise, subject, ...at(12) }
  return [explained([old]), explained([old, added])]
}

/** The two sides of a list of pairs. */
export function sidesOf(pairs) {
  return [pairs.map(([before]) => before), pairs.map(([, after]) => after)]
}
