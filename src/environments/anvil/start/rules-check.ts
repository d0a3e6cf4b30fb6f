import { isDeepStrictEqual } from 'node:util'
import { ForkbenchError } from '../../../errors/error.js'
import type { Caveat } from '../../../results/values.js'
import { hasBaseUpgrade } from '../../chains.js'
import {
  type EvmFeatures,
  featuresOf,
  identifyRules,
  NO_P256_VERIFY,
  type RulesEvidence,
} from '../../detect-rules.js'
import { hasRip7212, type Rules, type RulesName, rulesNamed, rulesNames } from '../../rules.js'
import { choosesRules } from '../process/flags.js'

/** What an Anvil says and shows of its own rules. */
export type AnvilRules = RulesEvidence & {
  features: EvmFeatures
  calldataFloor: boolean
  hardfork: string
  version: string | undefined
}

/** The rules that an Anvil should run, and what the user chose about them. */
export type ExpectedRules = {
  /** The chain's own rules. */
  chain: RulesName
  /** What the chain itself answered, where it was asked. */
  features?: EvmFeatures | undefined
  /** The `rules` option. */
  pinned?: RulesName | undefined
  anvilArgs: string[]
}

/** The rules that an Anvil really runs, under the name that was asked for if it fits. */
export function rulesOf(anvil: AnvilRules, wanted?: RulesName): Rules {
  const found = rulesNamed(identifyRules(anvil))
  const fits = (name: RulesName) =>
    rulesNamed(name).evm === found.evm && isDeepStrictEqual(featuresOf(name), anvil.features)
  // Ethereum's own names say less than the chain's: Osaka on Base is `azul`.
  const reported = rulesNames.find((name) => name === anvil.hardfork.toLowerCase())
  const names = [reported !== found.evm && reported, wanted]
  const name = names.find((each): each is RulesName => !!each && fits(each)) ?? found.name
  return { ...rulesNamed(name), calldataFloor: anvil.calldataFloor }
}

/** Throws unless an Anvil of our own runs what was asked for, and says what still differs. */
export function checkRules(anvil: AnvilRules, expected: ExpectedRules) {
  const { chain, pinned, anvilArgs } = expected
  const wanted = pinned ?? chain
  const rules = rulesOf(anvil, wanted)
  if (!isDeepStrictEqual(anvil.features, featuresOf(wanted))) {
    if (!choosesRules(anvilArgs)) throw anvilTooOld(wanted, anvil.version)
    if (pinned)
      throw new ForkbenchError(
        'RULES_UNSUPPORTED',
        `\`rules\` is \`${pinned}\`, but with these \`anvilArgs\` Anvil runs \`${rules.name}\`.`,
        'Remove `--network` and `--hardfork` from `anvilArgs`, or remove `rules`.',
      )
  }
  return { rules, caveats: rulesCaveats(anvil, chain, adviceFor(expected), expected.features) }
}

/** From Fjord to Holocene a chain has P256VERIFY and no calldata floor, and no mode of Anvil's does. */
function adviceFor({ chain, pinned, anvilArgs }: ExpectedRules): string {
  const needsChoice = hasRip7212(chain) && !rulesNamed(chain).calldataFloor
  if (choosesRules(anvilArgs))
    return "To run the chain's own, remove `--network` and `--hardfork` from `anvilArgs`."
  if (needsChoice && pinned === 'ecotone')
    return 'Calls that do not reach P256VERIFY are exact. For those that do, remove `rules`.'
  if (pinned && pinned !== chain) return "To run the chain's own, remove `rules`."
  return needsChoice
    ? "If no call needs P256VERIFY, set `rules: 'ecotone'`: Anvil's Ethereum mode then runs all the rest exactly."
    : 'This Anvil can come no closer, so gas that these touch is wrong here.'
}

/** Says how an Anvil's rules differ from the chain's, if they do. */
export function rulesCaveats(
  { features: here, calldataFloor }: AnvilRules,
  chain: RulesName,
  advice: string,
  there = featuresOf(chain),
): Caveat[] {
  const floor = rulesNamed(chain).calldataFloor
  const only = (what: string, onChain: boolean) =>
    `${what} only ${onChain ? 'on the chain' : 'here'}`
  const cost = (name: string, ours: number, theirs: number) =>
    ours !== theirs && `${name} costs ${ours} gas here and ${theirs} on the chain`
  const [hasP256, chainHasP256] = [here, there].map((side) => side.p256Verify !== NO_P256_VERIFY)
  const differences = [
    here.clz !== there.clz && only('the CLZ opcode works', there.clz),
    cost('MODEXP', here.modexp, there.modexp),
    hasP256 === chainHasP256
      ? cost('P256VERIFY', here.p256Verify, there.p256Verify)
      : only('P256VERIFY exists', !hasP256),
    calldataFloor !== floor && only('the calldata floor (EIP-7623) is charged', floor),
  ].filter(Boolean)
  if (differences.length === 0) return []
  const behind = there.clz > here.clz || there.p256Verify > here.p256Verify || floor > calldataFloor
  return [
    {
      code: behind ? 'RULES_BEHIND' : 'RULES_AHEAD',
      message: `This Anvil's rules are ${behind ? 'behind' : 'ahead of'} the chain's: ${differences.join('; ')}. ${advice}`,
    },
  ]
}

/** The error for an Anvil that does not have a set of rules. */
export function anvilTooOld(rules: RulesName, version?: string, cause?: unknown): ForkbenchError {
  return new ForkbenchError(
    'RULES_UNSUPPORTED',
    `${version ? `Anvil ${version}` : 'This Anvil'} is too old to run the \`${rules}\` rules.`,
    'Upgrade Foundry with `foundryup`, remove the `anvil` option to use the bundled Anvil, or pin older `rules`.',
    { cause },
  )
}

/** Base's native tokens are precompiles, which only an Anvil in its `--network base` mode has. */
export function lacksNativeTokens({ chainId, header, features }: RulesEvidence, hardfork: string) {
  const hasThem =
    features?.clz !== false && hasBaseUpgrade('beryl', chainId, Number(header.timestamp))
  return hasThem && !/beryl|cobalt|denim|zenith/i.test(hardfork)
}
