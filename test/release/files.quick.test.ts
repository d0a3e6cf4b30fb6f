import { readFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { describe, expect, test } from 'vitest'
import { causesBetween } from '../../src/compare/causes.js'
import { applyGate } from '../../src/compare/gate.js'
import { buildHistory } from '../../src/compare/history.js'
import { judged } from '../../src/compare/history-changes.js'
import { updatedBaseline } from '../../src/compare/update-baseline.js'
import { formatPriceSnapshot, loadPriceSnapshot } from '../../src/environments/price-snapshot.js'
import { formats, render } from '../../src/reports/renderers/render.js'
import { runReport } from '../../src/reports/sections/run-report.js'
import { parseResultSet } from '../../src/results/any-file.js'
import { baselineText } from '../../src/results/baseline-text.js'
import { toJson } from '../../src/results/json.js'
import { parseRun } from '../../src/results/parse.js'

const BASELINE = 'forkbench.baseline.json'
const textOf = (path) => readFileSync(new URL(path, import.meta.url), 'utf8')
const plain = (value) => JSON.parse(toJson(value))
const open = (text) => parseResultSet(text, 'it')
const migrated = (baseline) => open(baselineText(baseline))

describe.for([
  ['0.1.0', 22],
  ['0.2.0', 38],
])('what %s wrote', ([release, rows]) => {
  const [runText, oldText] = ['run.json', BASELINE].map((name) => textOf(`${release}/${name}`))

  test('its run file opens whole, and renders in every format', () => {
    const run = parseRun(JSON.parse(runText), 'run.json')
    expect(plain(run)).toEqual(JSON.parse(runText))
    for (const format of formats) expect(render(runReport(run), format)).toContain('clear when empty')
  })

  test('its baseline opens whole', () => {
    const { compiler, tools, environments, measurements } = JSON.parse(oldText)
    const opened = plain(open(oldText))
    expect([opened.compiler, opened.tools]).toEqual([compiler, tools])
    expect(opened.environments).toMatchObject(environments.map(({ marksReverts, ...tag }) => tag))
    expect(opened.measurements).toMatchObject(measurements.map(({ callee, ...row }) => row))
    for (const [at, { callee }] of measurements.entries())
      if (callee) expect(Object.values(opened.measurements[at].callee).slice(0, 2).join('.')).toBe(callee)
  })

  test('its baseline passes the run that wrote it, before and after it is migrated', () => {
    const head = open(runText)
    for (const base of [open(oldText), migrated(open(oldText)), migrated(updatedBaseline(head, open(oldText)))])
      expect(applyGate({ base, head, gate: { required: true, strict: true } })).toMatchObject({
        failures: [],
        comparison: { inCommon: rows },
      })
  })

  test('migrating keeps every figure, and finds no cause where nothing changed', () => {
    const [old, now] = [open(oldText), migrated(open(oldText))]
    const figures = ({ parts, knownLines, ...row }) => row
    expect(now.measurements.map(figures)).toEqual(old.measurements.map(figures))
    for (const [at, row] of old.measurements.entries())
      expect([causesBetween(row, now.measurements[at]), causesBetween(now.measurements[at], row)]).toEqual([[], []])
    expect(baselineText(now)).toBe(baselineText(old))
  })

  test('history gives causes from its baseline to one of today', async () => {
    // One more LOG1 of one word in every `pay`: 375 + 375 + 8 × 32.
    const file = JSON.parse(oldText)
    const anchor = release === '0.1.0' ? 'abcdef' : 'abcdef01'
    for (const { gas, parts } of file.measurements.filter((row) => row.parts['src/Till.sol#Till.pay'])) {
      gas.used = `${Number(gas.used) + 1006}`
      parts['src/Till.sol#Till.pay'][`${anchor} log`] = 1006
    }
    const baselines = [open(oldText), migrated(open(JSON.stringify(file))), open(oldText)]
    const history = await buildHistory(baselines.map((baseline) => ({ commit: {}, baseline })))
    const { largestMoves } = history.series.find(({ last }) => last.id.endsWith('till > pay'))
    // 0.1.0 may have put gas on the wrong line, so only the kind is named.
    const place = release === '0.1.0' ? '' : 'src/Till.sol#Till.pay'
    expect(largestMoves.map((move) => judged(move).causes)).toMatchObject([
      [{ kind: 'log', gas: 1006, place }],
      [{ kind: 'log', gas: -1006, place }],
    ])
  })
})

test("0.2.0's price file opens whole", () => {
  const snapshot = loadPriceSnapshot(fileURLToPath(new URL('0.2.0', import.meta.url)), undefined)
  expect(JSON.parse(formatPriceSnapshot(snapshot))).toEqual(JSON.parse(textOf('0.2.0/forkbench.prices.json')))
})
