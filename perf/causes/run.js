// How often is the first cause right? `node perf/causes/run.js [seed]`, after `npm run build`.
// docs/explain.md has the method. The builds are kept in the temporary folder for the next run.
import assert from 'node:assert/strict'
import { existsSync, readFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { basename, join } from 'node:path'
import { execa } from 'execa'
import { causesBetween } from '../../dist/compare/causes.js'
import { causeNote } from '../../dist/reports/sections/explanation.js'
import { coarseParts } from '../../dist/results/gas-by-place.js'
import {
  cleanEnvironment,
  configText,
  linkRepo,
  writeFiles,
} from '../../test/support/linked-repo.js'
import { filesOf, makeCopies } from './edits.js'

const BUILDS = {
  plain: { FOUNDRY_OPTIMIZER: 'false' },
  optimised: {},
  'via-IR': { FOUNDRY_VIA_IR: 'true' },
}
const VERDICTS = ['right line', 'right function or variable', 'kind only', 'wrong']

const seed = Number(process.argv[2] ?? 1)
const copies = makeCopies(seed)
const root = join(tmpdir(), `forkbench-causes-${seed}`)

const BENCH = `import { test } from 'forkbench'
for (const contract of ${JSON.stringify(copies.map(({ name }) => name))})
  test(contract, { timeout: 600_000 }, async ({ chain, measure }) => {
    const token = await chain.deploy({ contract })
    const [spender, from, to] = chain.accounts.map(({ address }) => address)
    await chain.write({ ...token, functionName: 'grant', args: [from, spender] })
    await measure.write(contract, { ...token, functionName: 'transferFrom', args: [from, to, 7n] })
  })`

/** Each copy's explanation, as if all copies had one name and lay in one folder. */
async function explainCopies(build) {
  const folders = { FOUNDRY_OUT: `out/${build}`, FOUNDRY_CACHE_PATH: `cache/${build}` }
  const env = cleanEnvironment({ ...BUILDS[build], ...folders })
  const args = ['node_modules/vitest/vitest.mjs', 'bench', '--run']
  await execa(process.execPath, args, { cwd: root, env, extendEnv: false })
  const { measurements } = JSON.parse(readFileSync(join(root, '.forkbench/latest.json'), 'utf8'))
  return new Map(
    measurements.map(({ label, explanation, missing }) => {
      assert.equal(missing?.explanation, undefined)
      return [label, JSON.parse(JSON.stringify(explanation).replace(/Copy\d+/g, 'Copy'))]
    }),
  )
}

/** A cause is wrong if anything that it names is not of the edit. */
function judge({ text, line, inFunction, subject }, cause) {
  if (!cause) return 'kind only'
  const [file, scope = ''] = cause.place.split('#')
  const name = /[\w$]+(?=\(|$)/.exec(scope)?.[0]
  // An edit that calls `note` spends its gas in there.
  const inCallee = text === 'note();' && name === 'note'
  const variable = cause.kind.match(/read|write/) && cause.subject?.match(/\w+/)[0]
  if (variable && !(text === 'note();' ? 'counter' : text).includes(variable)) return 'wrong'
  if (inCallee) return 'right function or variable'
  if (!file) return variable ? 'right function or variable' : 'kind only'
  if (name !== inFunction || basename(file) !== basename(subject.file) || cause.removed)
    return 'wrong'
  if (cause.line === undefined) return 'right function or variable'
  return cause.line === line ? 'right line' : 'wrong'
}

if (!existsSync(root)) linkRepo(root)
writeFiles(root, {
  ...filesOf(copies),
  'package.json': '{ "type": "module" }',
  'vitest.config.js': configText({ explain: true }),
  'copies.bench.js': BENCH,
})

const counts = {}
for (const build of Object.keys(BUILDS)) {
  const explanations = await explainCopies(build)
  counts[build] = Object.fromEntries(VERDICTS.map((verdict) => [verdict, 0]))
  for (const copy of copies.filter(({ text }) => text)) {
    const unedited = copies.find(({ subject }) => subject === copy.subject)
    // The base goes through the form in which a baseline keeps it.
    const explanation = explanations.get(unedited.name)
    const base = { gas: { used: BigInt(explanation.gas) }, ...coarseParts({ explanation }) }
    const [cause] = causesBetween(base, { explanation: explanations.get(copy.name) })
    const verdict = judge(copy, cause)
    counts[build][verdict]++
    if (verdict === 'right line') continue
    console.log(`${build}, ${copy.subject.title}, ${copy.name}, line ${copy.line}: ${copy.text}`)
    console.log(`  ${verdict}: ${cause ? causeNote(cause) : 'no cause'}`)
  }
}
console.table(counts)
