import { isDeepStrictEqual } from 'node:util'
import { z } from 'zod'
import { isForgeId, sortedBy, splitForgeId } from './ids.js'
import type { Callee } from './measurement.js'
import { callee } from './measurement-schema.js'
import type { Entry } from './result-set.js'

const contract = callee.pick({ source: true, origin: true })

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
  const firsts = new Map<string, Contracts[string]>()
  for (const { contract, source, origin } of callees)
    if (!firsts.has(contract)) firsts.set(contract, { source, origin })
  return Object.fromEntries(sortedBy([...firsts], ([name]) => name))
}

/** The shortest form that `restoreCallee` turns back into this entry's callee. */
export function storeCallee({ id, callee }: Entry, known: Contracts) {
  if (!callee) return undefined
  const { contract, function: name, source, origin } = callee
  const whole = { contract, function: name, source, origin }
  const restores = (stored?: string) => isDeepStrictEqual(restoreCallee(id, stored, known), whole)
  if (restores(undefined)) return undefined
  const short = `${contract}.${name}`
  return restores(short) ? short : whole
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
