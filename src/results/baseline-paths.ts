// Most calls of a suite take one of a few paths, and most paths spend the same in most functions. So a
// row names a path, a path names its costs, and each cost is stored once, under its function.
import { createHash } from 'node:crypto'
import { z } from 'zod'
import type { GasByPlace } from './explanation.js'
import { type CoarseParts, coarseParts, NO_LINE, type Parted } from './gas-by-place.js'
import { byCodeUnit } from './ids.js'

const COMPUTE = `${NO_LINE} compute`
const SHORTEST_NAME = 4

/** A cost that is all compute is a bare number. */
const cost = z.union([z.int(), z.record(z.string(), z.int())])

/** The schema of a baseline's `paths` and `costs`. */
export const storedPaths = z.object({
  paths: z.record(z.string(), z.string()).default({}),
  costs: z
    .record(z.string(), z.object({ lines: z.string().optional() }).catchall(cost))
    .default({}),
})

type StoredPaths = z.output<typeof storedPaths>

/** The tables that hold these rows' explanations, and the name of each explained row's path. */
export function storePaths<Row extends Parted>(rows: Row[]) {
  const explained = rows.flatMap((row) => {
    const { parts, knownLines } = coarseParts(row) ?? {}
    const costs = Object.entries(parts ?? {}).map((each) => JSON.stringify(each))
    return parts ? [{ row, knownLines, places: Object.keys(parts), costs }] : []
  })
  const costNames = namesFor(explained.flatMap(({ costs }) => costs))
  const textOf = (costs: string[]) => costs.map((each) => costNames.get(each)).join(' ')
  const pathNames = namesFor(explained.map(({ costs }) => textOf(costs)))

  const lines = new Map<string, Set<string>>()
  for (const { places, knownLines } of explained)
    for (const place of places)
      lines.set(place, new Set([...(lines.get(place) ?? []), ...(knownLines?.[place] ?? [])]))
  return {
    pathOf: new Map(explained.map(({ row, costs }) => [row, pathNames.get(textOf(costs))])),
    paths: Object.fromEntries([...pathNames].map(([text, name]) => [name, text])),
    costs: costsByPlace(costNames, lines),
  }
}

/**
 * The parts of the calls on each path. A path that lacks a cost is left out, as git can merge two
 * baselines into that with no conflict: its calls then have no causes, and their figures still hold.
 */
export function restorePaths({ paths, costs }: StoredPaths): Map<string, CoarseParts> {
  const knownLines: CoarseParts['knownLines'] = {}
  const named = new Map<string, [string, GasByPlace[string]]>()
  for (const [place, { lines, ...own }] of Object.entries(costs)) {
    knownLines[place] = lines?.split(' ') ?? []
    for (const [name, gas] of Object.entries(own))
      named.set(name, [place, typeof gas === 'number' ? { [COMPUTE]: gas } : gas])
  }
  const restored = new Map<string, CoarseParts>()
  for (const [path, names] of Object.entries(paths)) {
    const own = names.split(' ').map((name) => named.get(name))
    if (own.every((each) => each !== undefined))
      restored.set(path, { parts: Object.fromEntries(own), knownLines })
  }
  return restored
}

function costsByPlace(names: Map<string, string>, lines: Map<string, Set<string>>) {
  const costs = [...names].map(([text, name]) => {
    const [place, gas] = JSON.parse(text) as [string, GasByPlace[string]]
    return { place, entry: [name, Object.keys(gas).join() === COMPUTE ? gas[COMPUTE] : gas] }
  })
  return Object.fromEntries(
    [...Map.groupBy(costs, ({ place }) => place)].map(([place, own]) => {
      const anchors = [...(lines.get(place) ?? [])].sort().join(' ') || undefined
      return [place, { lines: anchors, ...Object.fromEntries(own.map(({ entry }) => entry)) }]
    }),
  )
}

/** Names texts by their content, in order, so that no name depends on what else the suite has. */
function namesFor(texts: string[]): Map<string, string> {
  const taken = new Set<string>()
  return new Map(
    [...new Set(texts)].sort(byCodeUnit).map((text) => {
      // A name of digits alone would jump to the front of its object.
      const hash = createHash('sha256')
        .update(text)
        .digest('base64')
        .replace(/[^a-z]/gi, '')
      let length = SHORTEST_NAME
      while (taken.has(hash.slice(0, length))) length++
      taken.add(hash.slice(0, length))
      return [text, hash.slice(0, length)]
    }),
  )
}
