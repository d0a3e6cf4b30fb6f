import { existsSync, readFileSync } from 'node:fs'
import { noteSkipped } from './skipped.js'

const folder = new URL('../../../shared/data/', import.meta.url)

/** Real chain data that is kept beside the repo. Where it is absent, there are no entries. */
export function sharedData(name) {
  if (existsSync(folder)) return JSON.parse(readFileSync(new URL(name, folder), 'utf8'))
  noteSkipped(`Every case on the real chain data in ${name}: ../shared/data is absent.`)
  return []
}
