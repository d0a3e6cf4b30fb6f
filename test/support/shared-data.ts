import { existsSync, readFileSync } from 'node:fs'

const folder = new URL('../../../shared/data/', import.meta.url)

/** Public reference data kept beside the repo. Where it is absent: no entries, and a word on it. */
export function sharedData(name) {
  if (existsSync(folder)) return JSON.parse(readFileSync(new URL(name, folder), 'utf8'))
  console.warn(`Skipping the tests on ${name}: ../shared/data is absent.`)
  return []
}
