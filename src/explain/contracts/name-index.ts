import { type Holder, type SourceFile, without } from '../../foundry/routines.js'

const FUNCTION_TYPE = /\bfunction\s*\(/
const OPERATOR = /[\w$]+(?=\s+as\s+[^\w$\s])/g

/** The contracts and functions of some sources, by name. */
export type Index = ReturnType<typeof indexNames>

/** Contracts and functions of one name are not told apart, whichever files they are in. */
export function indexNames(files: SourceFile[]) {
  const routines = files.flatMap((file) => file.routines)
  const homes = new Map(
    files.flatMap((file) => file.holders.map((holder) => [holder, file] as const)),
  )
  const holders = [...homes.keys()]
  const routinesByName = Map.groupBy(routines, ({ name }) => name)
  const holdersByName = Map.groupBy(holders, ({ name }) => name)

  /** The contracts of a name, and all that they inherit from. */
  function lineage(name: string): Set<Holder> {
    const found = new Set(holdersByName.get(name))
    for (const { bases } of found)
      for (const base of bases.flatMap((each) => holdersByName.get(each) ?? [])) found.add(base)
    return found
  }

  const lineages = [...holdersByName.keys()].map(lineage)
  const kin = new Map<Holder, Set<Holder>>()
  return {
    routines,
    holders,
    /** The functions that have no body, as in an interface. */
    declared: new Set(
      holders
        .flatMap(({ rest }) => rest.match(/\bfunction\s+[\w$]+/g) ?? [])
        .map((head) => head.replace(/^function\s+/, '')),
    ),
    unnamed: [
      ...files.flatMap(operatorsIn),
      ...(files.some(storesFunctions) ? files.flatMap(valuesIn) : []),
    ],
    lineage,
    named: (name: string) => routinesByName.get(name) ?? [],
    holdersNamed: (name: string) => holdersByName.get(name) ?? [],
    fileOf: (holder: Holder) => homes.get(holder) as SourceFile,
    /** Whether some contract is made of both, so that one's code can call the other's. */
    areKin(one: Holder, other: Holder): boolean {
      if (!kin.has(one))
        kin.set(one, new Set(lineages.flatMap((each) => (each.has(one) ? [...each] : []))))
      return kin.get(one)?.has(other) === true
    },
  }
}

function operatorsIn({ code }: SourceFile): string[] {
  return (code.match(/\busing\s*\{[^}]*\}/g) ?? []).join().match(OPERATOR) ?? []
}

/** A function that one transaction stores can be called by a later one. */
function storesFunctions({ code, routines }: SourceFile): boolean {
  return FUNCTION_TYPE.test(without(code, { start: 0, end: code.length }, routines))
}

/** The names that a file uses without calling them. */
function valuesIn({ code }: SourceFile): string[] {
  return [...new Set(code.match(/[\w$]+(?![\w$]|\s*\()/g))]
}
