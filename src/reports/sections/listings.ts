import { type LineGas, lineChanges } from '../../compare/causes.js'
import type { Change } from '../../compare/change.js'
import { gasIn, partsOf } from '../../results/explanation.js'
import { splitPlace } from '../../results/gas-by-place.js'
import { nameOf } from '../../results/ids.js'
import { didRevert, type Entry } from '../../results/result-set.js'
import type { ExplainedSources, FunctionSource } from '../../results/sources.js'
import type { Listing } from '../view.js'

/** One function in one measurement. The heaviest use of a function is the one that is shown. */
type Use = { place: string; entry: Entry; weight: number; changes?: LineGas[] }

/** Each explained function of the repo, in the call that spent most in it. The dearest come first. */
export function runListings(entries: Entry[], sources: ExplainedSources = {}): Listing[] {
  const uses = entries.flatMap((entry) =>
    [...byPlace(gasByLine(entry))].map(([place, lines]) => ({
      place,
      entry,
      weight: gasIn(lines),
    })),
  )
  return listingsOf(uses, sources)
}

/** Each function of the repo whose gas changed, in the call where it changed most. */
export function changeListings(changes: Change[], sources: ExplainedSources = {}): Listing[] {
  const uses = changes.flatMap(({ before, entry, causes }) => {
    const moved = (before && causes && lineChanges(before, entry)) || []
    return [...byPlace(moved)].map(([place, changes]) => {
      return { place, entry, weight: Math.abs(gasIn(changes)), changes }
    })
  })
  return listingsOf(uses, sources)
}

function listingsOf(uses: Use[], sources: ExplainedSources): Listing[] {
  // A call that reverts stops part of the way, and would leave the later lines without gas.
  const reverts = ({ entry }: Use) => Number(didRevert(entry))
  const ranked = uses
    .filter(({ place, entry }) => entry.explanation && Object.hasOwn(sources, place))
    .sort((a, b) => reverts(a) - reverts(b) || b.weight - a.weight)
  return [...byPlace(ranked)].map(([place, [use]]) =>
    listingOf(use as Use, sources[place] as FunctionSource),
  )
}

function listingOf({ place, entry, changes = [] }: Use, source: FunctionSource): Listing {
  const spent = byPlace(gasByLine(entry)).get(place) ?? []
  const figures = (isHere: (line: number | undefined) => boolean) => {
    const [gas, change] = [spent, changes].map((all) =>
      gasIn(all.filter(({ line }) => isHere(line))),
    )
    return { gas, change }
  }
  const texts = withoutIndent(source.text.replaceAll('\t', '    ').split(/\r?\n/))
  const { file, scope } = splitPlace(place)
  const { group, label } = nameOf(entry)
  return {
    title: scope,
    subtitle: `${file} · its own gas, without what it calls, in ${label}${group ? ` of ${group}` : ''}`,
    lines: texts.map((text, index) => {
      const number = source.line + index
      return { number, text, ...figures((line) => line === number) }
    }),
    elsewhere: figures((line = 0) => line < source.line || line >= source.line + texts.length),
  }
}

function gasByLine({ explanation }: Entry): LineGas[] {
  return (explanation ? partsOf(explanation) : []).flatMap(({ file, scope, line, gas }) =>
    file ? { place: `${file}#${scope}`, line, gas } : [],
  )
}

function withoutIndent(lines: string[]): string[] {
  const indents = lines.map((line) => line.search(/\S/)).filter((indent) => indent >= 0)
  const least = Math.min(...indents)
  return lines.map((line) => line.slice(least))
}

function byPlace<Item extends { place: string }>(items: Item[]): Map<string, Item[]> {
  return Map.groupBy(items, ({ place }) => place)
}
