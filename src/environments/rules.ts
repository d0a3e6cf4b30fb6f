/** An Ethereum hardfork, spelled as forge and Anvil spell it. */
export type EvmVersion = 'paris' | 'shanghai' | 'cancun' | 'prague' | 'osaka'

/** The execution rules that a node runs. */
export type Rules = {
  /** The upgrade that brought these rules, such as `azul` or `isthmus`. */
  name: string
  /** The Ethereum hardfork that they build on, and that forge should run with. */
  evm: EvmVersion
  /** The most gas that one transaction may ask for (EIP-7825). Absent where there is no cap. */
  gasCap?: bigint
  /** Whether a transaction pays at least the floor price for its calldata (EIP-7623). */
  calldataFloor: boolean
}

const OSAKA = { evm: 'osaka', gasCap: 16_777_216n, calldataFloor: true } as const
const PRAGUE = { evm: 'prague', calldataFloor: true } as const
const CANCUN = { evm: 'cancun', calldataFloor: false } as const

const RULE_SETS = {
  regolith: { evm: 'paris', calldataFloor: false },
  canyon: { evm: 'shanghai', calldataFloor: false },
  ecotone: CANCUN,
  fjord: CANCUN,
  granite: CANCUN,
  holocene: CANCUN,
  isthmus: PRAGUE,
  jovian: PRAGUE,
  karst: OSAKA,
  azul: OSAKA,
  prague: PRAGUE,
  osaka: OSAKA,
} as const satisfies Record<string, Omit<Rules, 'name'>>

/** The name of a set of execution rules. */
export type RulesName = keyof typeof RULE_SETS

/** The rules of an upgrade. */
export function rulesNamed(name: RulesName): Rules {
  return { name, ...RULE_SETS[name] }
}
