import type { PartialTag, ResultSet } from '../results/result-set.js'
import type { Caveat } from '../results/values.js'

/** Something besides the code that is not the same on both sides. */
export type Difference = {
  code: string
  what: string
  environment?: string
  base: string
  head: string
}

type Fact<Subject> = [code: string, what: string, read: (subject: Subject) => unknown]

const RUN_FACTS: Fact<ResultSet>[] = [
  ['DIFFERENT_COMPILERS', 'compiler (solc)', (run) => listOf(run.compiler?.versions)],
  ['DIFFERENT_COMPILERS', 'optimizer', (run) => run.compiler?.optimizer],
  ['DIFFERENT_COMPILERS', 'optimizer runs', (run) => run.compiler?.optimizerRuns],
  ['DIFFERENT_COMPILERS', 'via-IR', (run) => run.compiler?.viaIr],
  ['DIFFERENT_COMPILERS', 'EVM version', (run) => run.compiler?.evmVersion],
  ['DIFFERENT_COMPILERS', 'Foundry profile', (run) => run.compiler?.profile],
  ['DIFFERENT_REGIONS', 'region', (run) => run.region],
]

const ENVIRONMENT_FACTS: Fact<PartialTag>[] = [
  ['DIFFERENT_CHAINS', 'chain', (place) => place.chainId],
  ['DIFFERENT_BLOCKS', 'block', (place) => place.block],
  ['DIFFERENT_HARDFORKS', 'hardfork', (place) => place.hardfork],
  ['DIFFERENT_TOOLS', 'Anvil version', (place) => place.anvilVersion],
  ['DIFFERENT_PROVIDERS', 'provider', (place) => listOf(place.providers)],
]

/** What else differed. A fact that one side does not record is not a difference. */
export function differencesBetween(
  base: ResultSet,
  head: ResultSet,
  pairs: [PartialTag, PartialTag][],
): Difference[] {
  return [
    ...differing(RUN_FACTS, base, head),
    ...pairs.flatMap(([before, after]) =>
      differing(ENVIRONMENT_FACTS, before, after).map((each) => ({
        ...each,
        environment: after.name,
      })),
    ),
  ]
}

export function differenceCaveat({ code, what, environment, base, head }: Difference): Caveat {
  const where = environment ? ` on ${environment}` : ''
  return { code, message: `Different ${what}${where}: ${base} → ${head}.` }
}

function differing<Subject>(facts: Fact<Subject>[], before: Subject, after: Subject) {
  return facts.flatMap(([code, what, read]) => {
    const [base, head] = [read(before), read(after)]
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
