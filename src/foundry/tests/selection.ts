import { readFileSync } from 'node:fs'
import { resolve } from 'node:path'
import type { Build } from '../build.js'
import { skipping } from '../forge.js'
import { type DeclaredTest, functionOf, INVARIANT, testKey } from './catalogue.js'
import { type InlineSettings, inlineSettingsIn } from './inline-settings.js'
import type { TestName } from './output.js'

/** Some of a build's tests. Files are relative to the Foundry root, and patterns are forge's. */
export type TestFilter = {
  files: string[]
  matchTest?: string | undefined
  matchContract?: string | undefined
}

/** How to make forge run these tests, and what to know when reading its results. */
export function selectTests(build: Build, declared: DeclaredTest[], filter: TestFilter) {
  const inline = new Map(
    filter.files.map((file) => {
      const text = readFileSync(resolve(build.root, file), 'utf8')
      return [file, inlineSettingsIn(text, build.compiler.profile ?? 'default')]
    }),
  )
  const settingsOf = (test: TestName): InlineSettings => inline.get(test.file)?.(test) ?? new Map()
  const tests = declared.filter(({ file }) => inline.has(file))
  const kept = tests.filter(({ leftOut }) => !leftOut)
  const leftOut = tests.filter(({ leftOut }) => leftOut)
  const leftOutKeys = new Set(leftOut.map(testKey))
  // A filter costs forge one more compilation, so an invariant is just given no runs where it can be.
  const barred = leftOut.filter(
    (test) => !INVARIANT.test(test.name) || settingsOf(test).has('invariant.runs'),
  )
  const patterns = Object.entries({
    'match-test': filter.matchTest,
    'match-contract': filter.matchContract,
    'no-match-test': barring(barred, kept, functionOf, build.tests.noMatchTest),
    'no-match-contract': barring(barred, kept, contractOf, build.tests.noMatchContract),
  })
  const otherFiles = new Set(declared.map(({ file }) => file).filter((file) => !inline.has(file)))
  return {
    flags: [
      ...patterns.flatMap(([flag, pattern]) => (pattern ? `--${flag}=${pattern}` : [])),
      ...skipping([...otherFiles, ...Object.keys(build.broken)]),
      // A fuzz test with many runs is split over the cores, and then its last input varies.
      ...(kept.some((test) => settingsOf(test).has('fuzz.runs')) ? ['--threads=1'] : []),
    ],
    wanted: (test: TestName) => inline.has(test.file) && !leftOutKeys.has(testKey(test)),
    settingsOf,
  }
}

const contractOf = ({ contract }: TestName) => contract

/** A pattern for the names that only barred tests have. A flag replaces the repo's own pattern. */
function barring(
  barred: TestName[],
  kept: TestName[],
  nameOf: (test: TestName) => string,
  own: string | undefined,
): string | undefined {
  const names = new Set(barred.map(nameOf)).difference(new Set(kept.map(nameOf)))
  if (names.size === 0) return undefined
  return [anyOf(names), own ?? []].flat().join('|')
}

/** A pattern of forge's for exactly these tests or contracts. */
export function anyOf(names: Iterable<string>): string {
  return `^(${[...new Set(names)].join('|').replaceAll('$', '\\$')})(\\(|$)`
}
