import type { CaveatCode } from '../results/caveat-codes.js'
import { isAlike, type PartialTag, type ResultSet } from '../results/result-set.js'
import type { Caveat } from '../results/values.js'

/** Something besides the code that is not the same on both sides. */
export type Difference = {
  code: CaveatCode
  what: string
  environment?: string
  base: string
  head: string
}

/** `read` is given one side, and then the other. */
type Fact<Side> = [code: CaveatCode, what: string, read: (side: Side, other: Side) => unknown]

const RUN_FACTS: Fact<ResultSet>[] = [
  ['DIFFERENT_COMPILERS', 'optimizer', (run) => run.compiler?.optimizer],
  ['DIFFERENT_COMPILERS', 'optimizer runs', (run) => run.compiler?.optimizerRuns],
  ['DIFFERENT_COMPILERS', 'via-IR', (run) => run.compiler?.viaIr],
  ['DIFFERENT_COMPILERS', 'EVM version', (run) => run.compiler?.evmVersion],
  ['DIFFERENT_COMPILERS', 'Foundry profile', (run) => run.compiler?.profile],
  ['DIFFERENT_TOOLS', 'forge version', forgeOfTests],
  ['DIFFERENT_REGIONS', 'region', (run) => run.region],
]

const ENVIRONMENT_FACTS: Fact<PartialTag>[] = [
  // Where neither side names its rules, the hardfork that Anvil reported is all that is known of them.
  ['DIFFERENT_HARDFORKS', 'hardfork', (tag) => (tag.rules ? undefined : tag.hardfork)],
  ['DIFFERENT_RULES', 'rules', rulesOf],
  ['DIFFERENT_CHAINS', 'chain', (tag) => tag.chainId],
  ['DIFFERENT_BLOCKS', 'block', (tag) => tag.block],
  ['DIFFERENT_TOOLS', 'Anvil version', (tag) => tag.anvilVersion],
  ['DIFFERENT_PROVIDERS', 'provider', (tag) => listOf(tag.providers)],
]

const HARMLESS: CaveatCode[] = ['DIFFERENT_REGIONS', 'DIFFERENT_PROVIDERS']

/** What else differed. A fact that one side does not record is not a difference. */
export function differencesBetween(base: ResultSet, head: ResultSet): Difference[] {
  return [
    ...solcDifference(base, head),
    ...differing(RUN_FACTS, base, head),
    ...head.environments.flatMap((after) => {
      const before = base.environments.find((other) => isAlike(other, after))
      const found = before ? differing(ENVIRONMENT_FACTS, before, after) : []
      return found.map((each) => ({ ...each, environment: after.name }))
    }),
  ]
}

/** Whether none of these differences can move gas in an environment. */
export function isSameSetUp(differences: Difference[], { name }: PartialTag): boolean {
  return differences.every(
    ({ code, environment = name }) => environment !== name || HARMLESS.includes(code),
  )
}

/** The version of forge, where forge ran the calls and so could move their gas. */
export function forgeOfTests({ tools, measurements }: ResultSet): string | undefined {
  return measurements.some(({ forgeTest }) => forgeTest) ? tools?.forge : undefined
}

/** A difference as a caveat of a report. */
export function differenceCaveat({ code, what, environment, base, head }: Difference): Caveat {
  const where = environment ? ` on ${environment}` : ''
  return { code, message: `Different ${what}${where}: ${base} → ${head}.` }
}

/** Part of a run sees only the compilers of the contracts that it deployed. */
function solcDifference(base: ResultSet, head: ResultSet) {
  const known = base.compiler?.versions ?? []
  if (head.partial && head.compiler?.versions?.every((version) => known.includes(version)))
    return []
  const versions = (run: ResultSet) => listOf(run.compiler?.versions)
  return differing([['DIFFERENT_COMPILERS', 'compiler (solc)', versions]], base, head)
}

/** Against a side that names its rules, another hardfork stands for other rules. */
function rulesOf({ rules, hardfork }: PartialTag, other: PartialTag): string | undefined {
  return rules ?? (other.rules && hardfork !== other.hardfork ? hardfork?.toLowerCase() : undefined)
}

function differing<Side>(facts: Fact<Side>[], before: Side, after: Side) {
  return facts.flatMap(([code, what, read]) => {
    const [base, head] = [read(before, after), read(after, before)]
    if (base === undefined || head === undefined || base === head) return []
    return [{ code, what, base: textOf(base), head: textOf(head) }]
  })
}

function listOf(names: string[] | undefined): string | undefined {
  return names?.toSorted().join(', ') || undefined
}

function textOf(fact: unknown): string {
  return typeof fact === 'boolean' ? (fact ? 'on' : 'off') : String(fact)
}
