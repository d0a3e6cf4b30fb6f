import type { Hex } from 'viem'
import { readDotenv, type Variables } from '../variables.js'

/** What marks a secret, beyond a variable's name. */
type KnownKeys = {
  /** The variables that the config's live environments take their keys from. */
  variables: string[]
  /** Whether this key belongs to one of the run's accounts. */
  includes(key: Hex): boolean
}

/** forge opens a wallet from the `ETH_` ones. */
const SECRET_NAME = /PRIV(ATE)?_?KEY|MNEMONIC|SEED_?PHRASE|^ETH_(KEYSTORE|PASSWORD)/i
/** These also name things that are no secret, such as a pool's key, so the value decides. */
const DOUBTFUL_NAME = /(?<!PUBLIC)(^|_)(PK|SK|KEY|SECRET)(_?\d+)?$|^PK_/i
const KEY_IN_TEXT = /(?<![0-9a-f])[0-9a-f]{64}(?![0-9a-f])|\b\d{70,78}\b/gi
const SEED_PHRASE = /^([a-z]{3,8} ){11,23}[a-z]{3,8}$/

/** Whether a variable's name suggests that it holds one private key. */
export function namesPrivateKey(name: string): boolean {
  return /PRIV(ATE)?_?KEY/i.test(name) || DOUBTFUL_NAME.test(name)
}

/** Everything in `text` that has the shape of a private key, in hex or in decimal. */
export function keysIn(text: string): Hex[] {
  return [...text.matchAll(KEY_IN_TEXT)].map(([found]): Hex => {
    const digits = found.length === 64 ? found.toLowerCase() : BigInt(found).toString(16)
    return `0x${digits.padStart(64, '0')}`
  })
}

/**
 * The variables that forge would have had in `root`, from the process and from `.env`, less every
 * key, every seed phrase, and every other variable that holds a copy of one.
 */
export function variablesWithoutKeys(
  root: string,
  known: KnownKeys,
  inherited: NodeJS.ProcessEnv = process.env,
): Variables {
  const file = readDotenv(root, inherited)
  const isSecret = ([name, value = '']: [string, string | undefined]) =>
    known.variables.includes(name) ||
    SECRET_NAME.test(name) ||
    SEED_PHRASE.test(value) ||
    (DOUBTFUL_NAME.test(name) && keysIn(value).length > 0)
  const secrets = [...Object.entries(file), ...Object.entries(inherited)].filter(isSecret)
  const keys = new Set(secrets.flatMap(([, value = '']) => keysIn(value)))
  const isAllowed = ([name, value]: [string, string | undefined]) =>
    value !== undefined &&
    !isSecret([name, value]) &&
    !keysIn(value).some((key) => keys.has(key) || known.includes(key))
  return Object.fromEntries(
    Object.entries({ ...file, ...inherited }).filter(isAllowed),
  ) as Variables
}
