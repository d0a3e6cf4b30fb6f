import { TRANSACTION_GAS_CAP } from '../evm/limits.js'

/** An Ethereum hardfork, spelled as forge and Anvil spell it. */
export type EvmVersion = 'paris' | 'shanghai' | 'cancun' | 'prague' | 'osaka'

/**
 * The name of a set of execution rules: an upgrade of the OP Stack, Base's `azul`, or, for a chain
 * that is neither, an Ethereum hardfork.
 */
export type RulesName =
  | 'regolith'
  | 'canyon'
  | 'ecotone'
  | 'fjord'
  | 'granite'
  | 'holocene'
  | 'isthmus'
  | 'jovian'
  | 'karst'
  | 'azul'
  | EvmVersion

/** The execution rules that a node runs. */
export type Rules = {
  /** The upgrade that brought these rules, such as `azul` or `isthmus`. */
  name: RulesName
  /** The Ethereum hardfork that they build on, and that forge should run with. */
  evm: EvmVersion
  /** The most gas that one transaction may ask for (EIP-7825). Absent where there is no cap. */
  gasCap?: bigint
  /** Whether a transaction pays at least the floor price for its calldata (EIP-7623). */
  calldataFloor: boolean
}

const EVM_OF: Record<RulesName, EvmVersion> = {
  azul: 'osaka',
  karst: 'osaka',
  jovian: 'prague',
  isthmus: 'prague',
  holocene: 'cancun',
  granite: 'cancun',
  fjord: 'cancun',
  ecotone: 'cancun',
  canyon: 'shanghai',
  regolith: 'paris',
  osaka: 'osaka',
  prague: 'prague',
  cancun: 'cancun',
  shanghai: 'shanghai',
  paris: 'paris',
}

/** Every name that the `rules` option takes. */
export const rulesNames = Object.keys(EVM_OF) as RulesName[]

/** The rules of an upgrade. */
export function rulesNamed(name: RulesName): Rules {
  const evm = EVM_OF[name]
  const calldataFloor = evm === 'prague' || evm === 'osaka'
  return { name, evm, calldataFloor, ...(evm === 'osaka' && { gasCap: TRANSACTION_GAS_CAP }) }
}

/** Whether these rules have the OP Stack's own P256VERIFY (RIP-7212), which Osaka's replaced. */
export function hasRip7212(name: RulesName): boolean {
  return ['fjord', 'granite', 'holocene', 'isthmus', 'jovian'].includes(name)
}
