import { type Holder, type SourceFile, without } from '../../foundry/routines.js'
import { memoize } from '../../memo/memo.js'

const FUNCTION_TYPE = /\bfunction\s*\(/
const DECLARED = /\bfunction\s+([\w$]+)/g
const OPERATOR = /[\w$]+(?=\s+as\s+[^\w$\s])/g

/** The contracts and functions of some sources, by name. */
export type Index = ReturnType<typeof indexNames>

/** Contracts and functions of one name are not told apart, whichever files they are in. */
export function indexNames(files: SourceFile[]) {
  const routines = files.flatMap((file) => file.routines)
  const holders = files.flatMap((file) => file.holders)
  const routinesByName = Map.groupBy(routines, ({ name }) => name)
  const holdersByName = Map.groupBy(holders, ({ name }) => name)

  const lineage = (name: string) => lineageOf(holdersByName.get(name) ?? [], holdersByName)
  const lineages = [...holdersByName.keys()].map(lineage)
  const kinOf = memoize(
    (one: Holder) => new Set(lineages.flatMap((each) => (each.has(one) ? [...each] : []))),
  )
  return {
    routines,
    holders,
    /** The functions that have no body, as in an interface. */
    declared: new Set(
      holders.flatMap(({ rest }) => [...rest.matchAll(DECLARED)]).map(([, name]) => name),
    ),
    unnamed: [
      ...files.flatMap(operatorsIn),
      ...(files.some(storesFunctions) ? files.flatMap(valuesIn) : []),
    ],
    lineage,
    named: (name: string) => routinesByName.get(name) ?? [],
    holdersNamed: (name: string) => holdersByName.get(name) ?? [],
    /** Whether some contract is made of both, so that one's code can call the other's. */
    areKin: (one: Holder, other: Holder) => kinOf(one).has(other),
  }
}

/** Some contracts, and all that they inherit from. */
export function lineageOf(heirs: Holder[], holdersByName: Map<string, Holder[]>): Set<Holder> {
  const found = new Set(heirs)
  for (const { bases } of found)
    for (const base of bases.flatMap((each) => holdersByName.get(each) ?? [])) found.add(base)
  return found
}

function operatorsIn({ code }: SourceFile): string[] {
  return (code.match(/\busing\s*\{[^}]*\}/g) ?? []).join().match(OPERATOR) ?? []
}

/** A function that one transaction stores can be called by a later one. */
function storesFunctions({ code, routines }: SourceFile): boolean {
  return FUNCTION_TYPE.test(without(code, routines))
}

/** The names that a file uses without calling them. */
function valuesIn({ code }: SourceFile): string[] {
  return [...new Set(code.match(/[\w$]+(?![\w$]|\s*\()/g))]
}
