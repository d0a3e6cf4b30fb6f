// Adds the public API of a built release to test/package/released-api.txt, which the tests then hold
// every later change to. Run it at each release: `node scripts/api-snapshot.js [folder]`.
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { readPublicNames } from '../test/support/public-names.js'
import { readPublicTypes } from '../test/support/public-types.js'

const root = process.argv[2] ?? '.'
const snapshot = new URL('../test/package/released-api.txt', import.meta.url)

const earlier = existsSync(snapshot) ? readFileSync(snapshot, 'utf8').trim().split('\n') : []
const paths = readPublicTypes(root).paths()
const all = [...earlier, ...readPublicNames(root), ...paths.map((path) => path.join(' > '))]
const lines = [...new Set(all)].sort()
// A name that only leads on to longer ones is implied by them.
const leaves = lines.filter((line, index) => !lines[index + 1]?.startsWith(`${line} > `))
writeFileSync(snapshot, `${leaves.join('\n')}\n`)
