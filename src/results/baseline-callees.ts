import { z } from 'zod'
import { byCodeUnit, isForgeId, splitForgeId } from './ids.js'
import type { Entry } from './result-set.js'

type Callee = NonNullable<Entry['callee']>

const contract = z.object({
  source: z.string().optional(),
  origin: z.enum(['own', 'test', 'external']),
})

/** The schema of a baseline's `contracts`: what all the callees of one name have in common. */
export const contracts = z.record(z.string(), contract)

/** A baseline's `contracts`. */
export type Contracts = z.output<typeof contracts>

/** The schema of an entry's `callee`: `Contract.function`, or in full where that is not enough. */
export const storedCallee = z.union([
  z.string(),
  contract.extend({ contract: z.string(), function: z.string() }),
])

/** The source and origin of each called contract, by name. Of two namesakes, the first is listed. */
export function contractsOf(entries: Entry[]): Contracts {
  const callees = entries.flatMap(({ callee }) => callee ?? [])
  const rows = [...Map.groupBy(callees, (callee) => callee.contract)].map(([name, [first]]) => {
    const { source, origin } = first as Callee
    return [name, { source, origin }] as const
  })
  return Object.fromEntries(rows.sort(([a], [b]) => byCodeUnit(a, b)))
}

/** The shortest form that `restoreCallee` turns back into this entry's callee. */
export function storeCallee({ id, callee }: Entry, known: Contracts) {
  if (!callee) return undefined
  const { contract, function: name, source, origin } = callee
  const restores = (stored: string | undefined) => {
    const found = restoreCallee(id, stored, known)
    return (
      found?.contract === contract &&
      found.function === name &&
      found.source === source &&
      found.origin === origin
    )
  }
  if (restores(undefined)) return undefined
  const short = `${contract}.${name}`
  return restores(short) ? short : { contract, function: name, source, origin }
}

/** An entry's callee. A forge test's label names it, so there nothing needs to be stored. */
export function restoreCallee(
  id: string,
  stored: z.output<typeof storedCallee> | undefined,
  known: Contracts,
): Callee | undefined {
  if (typeof stored === 'object') return stored
  const text = stored ?? (isForgeId(id) ? (splitForgeId(id).label.split(' #', 1)[0] as string) : '')
  const dot = text.indexOf('.')
  const contract = text.slice(0, dot)
  const shared = dot > 0 && Object.hasOwn(known, contract) && known[contract]
  return shared
    ? { contract, function: text.slice(dot + 1), source: shared.source, origin: shared.origin }
    : undefined
}
