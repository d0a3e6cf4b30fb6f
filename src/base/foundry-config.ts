import { parse, stringify, type TomlTable } from 'smol-toml'

/** The keys and tables of foundry.toml that set up tests and scripts, and change no bytecode. */
const OF_TESTS =
  /^(test|script|fuzz|invariant|ffi|fs_permissions|sender|tx_origin|initial_balance|chain(_id)?|block_\w+|gas_(limit|price)|memory_limit|code_size_limit|(no_)?match_\w+|rpc_endpoints|eth_rpc_\w+|etherscan|labels|offline|assertions_revert|legacy_assertions|allow_internal_expect_revert|always_use_create_2_factory|create2_\w+)$/

/** The base's foundry.toml, with today's settings for tests. */
export function withTodaysTests(base: string, today: string): string {
  const [before, after] = [base, today].map((text) =>
    parse(text, { integersAsBigInt: 'asNeeded' }),
  ) as [TomlTable, TomlTable]
  const profilesOf = (config: TomlTable) => (config.profile ?? {}) as Record<string, TomlTable>
  // A profile that the base lacks is there, as forge would otherwise refuse to select it.
  const profiles = Object.keys({ ...profilesOf(before), ...profilesOf(after) }).map((name) => [
    name,
    merged(profilesOf(before)[name], profilesOf(after)[name]),
  ])
  return stringify({ ...merged(before, after), profile: Object.fromEntries(profiles) })
}

function merged(base: TomlTable = {}, today: TomlTable = {}): TomlTable {
  return Object.fromEntries([
    ...Object.entries(base).filter(([key]) => !OF_TESTS.test(key)),
    ...Object.entries(today).filter(([key]) => OF_TESTS.test(key)),
  ])
}
