import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { applyGate } from '../../src/compare/gate.js'
import { formats, render } from '../../src/reports/renderers/render.js'
import { runReport } from '../../src/reports/sections/run-report.js'
import { baselineText, parseBaseline } from '../../src/results/baseline.js'
import { toJson } from '../../src/results/json.js'
import { parseRun } from '../../src/results/parse.js'

const textOf = (name) => readFileSync(new URL(`0.1.0/${name}`, import.meta.url), 'utf8')
const [runFile, baselineFile] = ['run.json', 'forkbench.baseline.json'].map((name) => JSON.parse(textOf(name)))

test("0.1.0's run file opens whole, and renders in every format", () => {
  const run = parseRun(runFile, 'run.json')
  expect(JSON.parse(toJson(run))).toEqual(runFile)
  for (const format of formats) expect(render(runReport(run), format)).toContain('clear when empty')
})

test("0.1.0's baseline opens whole, and passes the run that wrote it", () => {
  const base = parseBaseline(baselineFile, 'baseline')
  expect(JSON.parse(baselineText(base))).toEqual(baselineFile)
  const head = parseRun(runFile, 'run.json')
  expect(applyGate({ base, head, gate: { required: true, strict: true } })).toMatchObject({
    failures: [],
    comparison: { inCommon: 22 },
  })
})
