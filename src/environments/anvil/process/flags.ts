import { hasRip7212, type RulesName, rulesNamed } from '../../rules.js'

/** Flags by name; `true` for one that takes no value. */
export type Flags = Record<string, string | number | bigint | true>

const OP_HARDFORK =
  /^(bedrock|regolith|canyon|ecotone|fjord|granite|holocene|isthmus|jovian|karst|interop)$/

/** Anvil's arguments: our flags, less those that the user's `extra` arguments have, then theirs. */
export function toArguments(flags: Flags, extra: string[]): string[] {
  const taken = new Set(extra.map((argument) => argument.split('=')[0]))
  const ours = Object.entries(flags).filter(([flag]) => !taken.has(flag))
  return [
    ...ours.flatMap(([flag, value]) => (value === true ? flag : [flag, `${value}`])),
    ...extra,
  ]
}

/** The value that the user's `anvilArgs` give to a flag, which may have several spellings. */
export function flagValue(args: string[], ...spellings: string[]): string | undefined {
  const words = args.flatMap((argument) => argument.split(/=(.*)/s, 2))
  const at = words.findIndex((word) => spellings.includes(word))
  return at < 0 ? undefined : words[at + 1]?.toLowerCase()
}

function networkIn(args: string[]): string | undefined {
  const shorthand = args.find((argument) => /^--(optimism|celo|tempo)$/.test(argument))
  return flagValue(args, '--network', '-n') ?? shorthand?.slice(2)
}

/** Whether the user's `anvilArgs` choose the rules themselves. */
export function choosesRules(args: string[]): boolean {
  return networkIn(args) !== undefined || flagValue(args, '--hardfork') !== undefined
}

/**
 * The flags that make Anvil run a set of rules, less what the user's own arguments choose. Its
 * Ethereum mode runs every set exactly, but for those with the OP Stack's own P256VERIFY. Both
 * flags are always given, because newer Anvils infer them from the chain id and the time.
 */
export function rulesFlags(name: RulesName, args: string[]): Flags {
  const network = networkIn(args)
  const hardfork = flagValue(args, '--hardfork')
  const { evm } = rulesNamed(name)
  if (hardfork) {
    if (network) return {}
    return { '--network': OP_HARDFORK.test(hardfork) ? 'optimism' : 'ethereum' }
  }
  if (network === 'ethereum') return { '--hardfork': evm }
  if (network === 'optimism' && evm !== 'osaka' && OP_HARDFORK.test(name))
    return { '--hardfork': name }
  if (network) return {}
  return hasRip7212(name)
    ? { '--network': 'optimism', '--hardfork': name }
    : { '--network': 'ethereum', '--hardfork': evm }
}
