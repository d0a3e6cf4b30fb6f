// `npm run perf` runs all of the work below; `npm run perf -- write pool` only what it names.
import { availableParallelism, cpus } from 'node:os'
import { removeRepos } from './support/repo.js'

const WORK = [
  'suite',
  'write',
  'start',
  'fork',
  'pool',
  'size',
  'history',
  'explain-large',
  'explain',
  'explain-forge',
  'forge',
  'base',
  'replay',
]

const chosen = process.argv.length > 2 ? process.argv.slice(2) : WORK
const unknown = chosen.find((name) => !WORK.includes(name))
if (unknown) {
  console.error(`There is no work named "${unknown}". Choose from ${WORK.join(', ')}.`)
  process.exit(2)
}

function print({ work, ours, beside, result, target, met }) {
  const verdict = target ? `target ${target}: ${met ? 'met' : 'MISSED'}` : 'no target'
  console.log(`\n${work}\n  ${[ours, beside].filter(Boolean).join(', beside ')}`)
  console.log(`  ${result} (${verdict})`)
}

process.on('exit', removeRepos)
process.on('SIGINT', () => process.exit(130))
console.log(`${availableParallelism()} cores of ${cpus()[0]?.model}, Node ${process.versions.node}`)
for (const name of chosen) {
  const { measure } = await import(`./cases/${name}.js`)
  for (const row of await measure()) print(row)
}
