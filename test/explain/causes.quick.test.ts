import * as fc from 'fast-check'
import { expect, test } from 'vitest'
import { causesBetween } from '../../src/compare/causes.js'
import { causeNote, explanationNotes } from '../../src/reports/sections/explanation.js'
import { coarseParts } from '../../src/results/gas-by-place.js'

/** Gas on the line whose text is `text`, or with no text only in the function. */
const at = (line, text, kind, gas, subject, scope = 'Box.set') => ({
  kind,
  gas,
  subject,
  file: 'src/Box.sol',
  scope,
  ...(text && { line, anchor: text.repeat(8) }),
})
const frame = (parts, calls = [], name = 'Box.set') => ({
  name,
  gas: [...parts, ...calls].reduce((sum, { gas }) => sum + gas, 0),
  times: 1,
  parts,
  calls,
})
const baseline = (...frameArgs) => coarseParts({ explanation: frame(...frameArgs) })
const run = (...frameArgs) => ({ explanation: frame(...frameArgs) })
const notes = (base, head) => causesBetween(base, head)?.map(causeNote)

const WRITE = at(5, 'a', 'storage-write', 20_000, 'total')

test('a read that takes over the cold access costs a warm read, on its own line', () => {
  const base = baseline([at(5, 'a', 'cold-read', 2100, 'total')])
  const head = run([at(5, 'b', 'cold-read', 2100, 'total'), at(6, 'a', 'warm-read', 100, 'total')])
  expect(notes(base, head)).toEqual(['+100 warm read of `total` in Box.set at Box.sol:5'])
})

test('an edited line, a renamed function and a renamed variable are no causes', () => {
  const log = at(9, 'e', 'log', 750, 'Set')
  for (const same of [
    at(5, 'b', 'storage-write', 20_000, 'total'),
    at(5, 'a', 'storage-write', 20_000, 'total', 'Box.put'),
    at(5, 'b', 'storage-write', 20_000, 'sum'),
  ])
    expect(notes(baseline([WRITE]), run([same, log]))).toEqual([
      '+750 log of `Set` in Box.set at Box.sol:9',
    ])
})

test('when either of two lines may be the new one, only the function is named', () => {
  const base = baseline([at(0, '', 'storage-write', 20_000, 'total')])
  const head = run([WRITE, at(6, 'b', 'storage-write', 20_000, 'total')])
  expect(notes(base, head)).toEqual(['+20,000 storage write to `total` in Box.set'])
})

test('a removed line says so, and a baseline as the head has no line numbers', () => {
  expect(notes(baseline([WRITE]), run([]))).toEqual([
    '-20,000 storage write to `total` in Box.set, on a line that is gone or no longer runs',
  ])
  expect(notes(baseline([]), baseline([WRITE]))).toEqual([
    '+20,000 storage write to `total` in Box.set',
  ])
})

test('a new call is one cause, on the line that makes it', () => {
  const inner = frame([at(3, 'c', 'storage-write', 22_100, 'n', 'Log.add')], [], 'Log.add')
  const head = run([WRITE, at(6, 'b', 'call', 2600, 'Log.add')], [inner])
  expect(notes(baseline([WRITE]), head)).toEqual([
    '+24,700 call to `Log.add` in Box.set at Box.sol:6',
  ])
})

test("version 0.1's lines are never named, and a new line only if they all still hold", () => {
  const unchecked = (parts) => ({ parts, uncheckedLines: true })
  const right = unchecked({ 'src/Box.sol#Box.set': { 'aaaaaa storage-write': 20_000 } })
  const wrong = unchecked({ 'src/Errors.sol#Errors': { 'ffffff storage-write': 20_000 } })
  const head = run([WRITE, at(6, 'b', 'storage-write', 2900, 'owner')])
  expect(notes(right, head)).toEqual(['+2,900 storage write to `owner` in Box.set at Box.sol:6'])
  expect(notes(wrong, head)).toEqual(['+2,900 storage write'])
  expect(notes(wrong, run([]))).toEqual(['-20,000 storage write'])
  expect(notes(baseline([]), wrong)).toEqual(['+20,000 storage write'])
})

test('a side that is split by call only gives no causes', () => {
  const steps = baseline([WRITE, at(5, 'a', 'compute', 90)])
  expect(notes(steps, run([{ kind: 'unplaced', gas: 30_000 }]))).toBeUndefined()
})

test('the causes of one variable never claim more than its gas changed by', async () => {
  const side = fc.array(
    fc.tuple(fc.constantFrom('', 'a', 'b', 'c'), fc.integer({ min: 1, max: 9 })),
  )
  const parts = (lines) => lines.map(([text, gas]) => at(1, text, 'storage-write', gas, 'total'))
  await fc.assert(
    fc.property(side, side, (before, after) => {
      const change = frame(parts(after)).gas - frame(parts(before)).gas
      const causes = causesBetween(baseline(parts(before)), run(parts(after)))
      expect(causes.filter(({ gas }) => gas * change <= 0)).toEqual([])
      expect(Math.abs(frame(causes).gas)).toBeLessThanOrEqual(Math.abs(change))
      expect(causes.length > 0).toBe(change !== 0)
    }),
    { seed: 1, numRuns: 500 },
  )
})

test('the notes name the storage and an inner call that failed', () => {
  const failed = { ...frame([{ kind: 'compute', gas: 300 }], [], 'Log.add'), failed: true }
  expect(explanationNotes(frame([WRITE], [failed]))).toEqual(
    expect.arrayContaining(['top storage: `total` (20,000)', 'failed calls: Log.add (300)']),
  )
})
