import { chainById, hasBaseUpgrade, isBase } from './chains.js'
import { readUpgrade, type Upgrade } from './fee-parameters.js'
import { withFundedCalls } from './funded-calls.js'
import { getHeader, type Header, quantity, type Request } from './request.js'
import { hasRip7212, type RulesName, rulesNamed } from './rules.js'

/** What recent upgrades changed, and what a later one is likely to. */
export type EvmFeatures = {
  clz: boolean
  /** The least gas of two precompiles. */
  modexp: number
  p256Verify: number
  /** The gas of a few opcodes, which no known rules have repriced. Absent in older recordings. */
  opcodes?: number
}

/** What a node shows of its rules at one block. */
export type RulesEvidence = {
  chainId: number
  header: Header
  /** Absent on a chain with no GasPriceOracle. */
  upgrade: Upgrade | undefined
  /** Absent when the node did not answer the call that tries them. */
  features: EvmFeatures | undefined
}

/** What `p256Verify` reads as where there is no such precompile: the extra gas of a cold account. */
export const NO_P256_VERIFY = 2500
const RIP_7212_GAS = 3450

/** Stores the gas of a STATICCALL with no input: GAS, the call, GAS, SUB, MSTORE. */
const costOf = (precompile: string, offset: string) =>
  `5a600060006000600061${precompile}5afa505a900360${offset}52`
/** The gas of the opcodes around the precompile's own. */
const COST_OVERHEAD = 121
/** Stores the gas of a new slot's SSTORE, a cold SLOAD, a DIV and a KECCAK256. */
const COST_OF_OPCODES = '5a6001600055600154506001600104506000600020505a9003606052'
/** Their own gas, and 29 for the opcodes around them. */
const OPCODES_GAS = 22_100 + 2100 + 5 + 30 + 29
/** Stores whether a CREATE whose code is `CLZ(1)` succeeds. Last, as a failure burns most gas. */
const TRY_CLZ = '6360011e006080526004609c6000f01515604052'
const RETURN_FOUR_WORDS = '60806000f3'
const PROBE = `0x${costOf('0005', '00')}${costOf('0100', '20')}${COST_OF_OPCODES}${TRY_CLZ}${RETURN_FOUR_WORDS}`

/** Tries the features in one call with no contract behind it, which succeeds under any rules. */
export async function readFeatures(request: Request, block: string): Promise<EvmFeatures> {
  const call = { data: PROBE, gas: quantity(5_000_000) }
  const output = await withFundedCalls(request)('eth_call', [call, block])
  const [modexp, p256Verify, clz, opcodes] = [0, 1, 2, 3].map((at) =>
    Number(BigInt(`0x${output.slice(2 + 64 * at, 66 + 64 * at)}`)),
  )
  return {
    clz: clz === 1,
    modexp: Number(modexp) - COST_OVERHEAD,
    p256Verify: Number(p256Verify) - COST_OVERHEAD,
    opcodes,
  }
}

/** What `readFeatures` gives on a node that runs these rules. */
export function featuresOf(name: RulesName): EvmFeatures {
  if (rulesNamed(name).evm === 'osaka')
    return { clz: true, modexp: 500, p256Verify: 6900, opcodes: OPCODES_GAS }
  const p256Verify = hasRip7212(name) ? RIP_7212_GAS : NO_P256_VERIFY
  return { clz: false, modexp: 200, p256Verify, opcodes: OPCODES_GAS }
}

/** What a node shows of its rules at a block. Gives nothing if it does not have the block. */
export async function readEvidence(
  request: Request,
  block: string,
  chainId: number,
): Promise<RulesEvidence | undefined> {
  const [header, upgrade, features] = await Promise.all([
    getHeader(request, block),
    readUpgrade(request, block),
    readFeatures(request, block).catch(() => undefined),
  ])
  return header ? { chainId, header, upgrade, features } : undefined
}

/**
 * Names a node's rules by how it behaves, so that any OP Stack chain works with no table of its
 * upgrades. Granite changed nothing that shows here, and is named `fjord`.
 */
export function identifyRules({ chainId, header, upgrade, features }: RulesEvidence): RulesName {
  const opStack = upgrade !== undefined || chainById(chainId) !== undefined
  const osaka = features?.clz ?? hasBaseUpgrade('azul', chainId, Number(header.timestamp))
  if (osaka) return isBase(chainId) ? 'azul' : opStack ? 'karst' : 'osaka'

  const rip7212 = features
    ? features.p256Verify === RIP_7212_GAS
    : upgrade === 'fjord' || upgrade === 'isthmus' || upgrade === 'jovian'
  // Each of Ethereum's hardforks added a field to the header.
  if (header.requestsHash) return !rip7212 ? 'prague' : upgrade === 'jovian' ? 'jovian' : 'isthmus'
  // Holocene put the base fee's parameters in `extraData`.
  if (rip7212) return header.extraData && header.extraData !== '0x' ? 'holocene' : 'fjord'
  if (header.parentBeaconBlockRoot) return opStack ? 'ecotone' : 'cancun'
  if (header.withdrawalsRoot) return opStack ? 'canyon' : 'shanghai'
  return opStack ? 'regolith' : 'paris'
}
