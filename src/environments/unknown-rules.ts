import { isDeepStrictEqual } from 'node:util'
import type { Caveat } from '../results/values.js'
import { featuresOf, identifyRules, type RulesEvidence } from './detect-rules.js'
import { rulesNames } from './rules.js'

/** The fields of a block up to Osaka, and those that only describe it. */
const KNOWN_FIELDS = new Set([
  ...['parentHash', 'sha3Uncles', 'miner', 'stateRoot', 'transactionsRoot', 'receiptsRoot'],
  ...['logsBloom', 'difficulty', 'number', 'gasLimit', 'gasUsed', 'timestamp', 'extraData'],
  ...['mixHash', 'nonce', 'baseFeePerGas', 'withdrawalsRoot', 'blobGasUsed', 'excessBlobGas'],
  ...['parentBeaconBlockRoot', 'requestsHash'],
  ...['hash', 'size', 'totalDifficulty', 'transactions', 'uncles', 'withdrawals', 'author'],
])

/** An OP Stack block's `extraData`: none, Holocene's version 0, or Jovian's version 1. */
const KNOWN_EXTRA_DATA = /^0x(00[0-9a-f]{16}|01[0-9a-f]{32})?$/

/** A caveat where a node shows signs of an upgrade that came after every one that forkbench knows. */
export function unknownRulesCaveats(evidence: RulesEvidence, subject: string): Caveat[] {
  const signs = [...headerSigns(evidence), ...priceSigns(evidence)]
  if (signs.length === 0) return []
  const name = identifyRules(evidence)
  const message = `${subject} may run rules that forkbench does not know: ${signs.join('; ')}. They are taken for \`${name}\`, so a figure that rests on what has changed since is wrong. Check it on a live network, and look for a newer forkbench.`
  return [{ code: 'RULES_UNKNOWN', message }]
}

function headerSigns({ header, upgrade }: RulesEvidence): string[] {
  const fields = Object.entries(header).flatMap(([name, value]) =>
    value === null || KNOWN_FIELDS.has(name) ? [] : `\`${name}\``,
  )
  const signs = fields.length > 0 ? [`its blocks have ${fields.join(', ')}`] : []
  // A chain's first block may hold any text there.
  if (upgrade && Number(header.number) > 0 && !KNOWN_EXTRA_DATA.test(header.extraData ?? '0x'))
    signs.push('its `extraData` has a new form')
  return signs
}

function priceSigns({ features }: RulesEvidence): string[] {
  if (!features) return []
  const isKnown = rulesNames
    .map(featuresOf)
    .some((known) => isDeepStrictEqual(known, { opcodes: known.opcodes, ...features }))
  return isKnown ? [] : ['its opcodes and precompiles are priced as under no known upgrade']
}
