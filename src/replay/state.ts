import type { Address, Hex } from 'viem'
import { quantity, word } from '../environments/request.js'
import { ForkbenchError } from '../errors/error.js'
import type { Prestate } from '../evm/call-tracer.js'
import { isKind } from '../rpc/errors.js'

/** An address in lower case, then `balance`, `nonce`, `code` or a storage slot of 32 bytes. */
export type StateKey = `${Address} ${string}`

/** Some of a chain's state. Equal values are spelled alike. */
export type State = Map<StateKey, Hex>

/** Fetches one value of the state that a transaction starts from. */
export type ReadState = (key: StateKey) => Promise<Hex>

/** What `prestateTracer` gives in its `diffMode`. */
export type StateDiff = { pre: Prestate; post: Prestate }

const ACCOUNT_FIELDS = ['balance', 'nonce', 'code'] as const
const ZERO_WORD = word(0n)

/** The address and the field or slot of a key. */
export function partsOf(key: StateKey): [address: Address, field: string] {
  return [key.slice(0, 42) as Address, key.slice(43)]
}

/** The keys of an account, without its storage. */
export function accountKeys(address: Address): StateKey[] {
  return ACCOUNT_FIELDS.map((field): StateKey => `${address} ${field}`)
}

/** A node's answer for a key, spelled as `State` has it. With no answer, what an empty account has. */
export function valueFor(key: StateKey, given?: Hex | number): Hex {
  const [, field] = partsOf(key)
  if (field === 'code') return (given ?? '0x') as Hex
  if (!field.startsWith('0x')) return quantity(BigInt(given ?? 0))
  return given === undefined ? ZERO_WORD : toWord(given as Hex)
}

/** Nodes give slots and their values with or without leading zeros. */
function toWord(hex: string): Hex {
  return hex.length === ZERO_WORD.length ? (hex as Hex) : word(BigInt(hex))
}

function listed(accounts: Prestate): [StateKey, Hex | number | undefined][] {
  return Object.entries(accounts).flatMap(([given, account]) => {
    const address = given.toLowerCase() as Address
    const slots = Object.entries(account.storage ?? {})
    return [
      ...ACCOUNT_FIELDS.map((field) => [`${address} ${field}`, account[field]]),
      ...slots.map(([slot, value]) => [`${address} ${toWord(slot)}`, value]),
    ] as [StateKey, Hex | number | undefined][]
  })
}

/** The state that a tracer listed. */
export function fromAccounts(accounts: Prestate): State {
  return new Map(listed(accounts).map(([key, value]) => [key, valueFor(key, value)]))
}

/** The same state by account. */
export function toAccounts(state: State): Prestate {
  const accounts: Record<string, Record<string, Hex> & Pick<Prestate[string], 'storage'>> = {}
  for (const [key, value] of state) {
    const [address, field] = partsOf(key)
    const account = accounts[address] ?? {}
    accounts[address] = account
    if (!field.startsWith('0x')) account[field] = value
    else {
      account.storage ??= {}
      account.storage[field] = value
    }
  }
  return accounts
}

/** What a transaction changed. A slot or an account that `post` lacks was cleared. */
export function writesIn({ pre, post }: StateDiff): State {
  const writes: State = new Map()
  for (const [key] of listed(pre)) {
    const [address, field] = partsOf(key)
    if (field.startsWith('0x') || !post[address]) writes.set(key, valueFor(key))
  }
  for (const [key, value] of listed(post))
    if (value !== undefined) writes.set(key, valueFor(key, value))
  return writes
}

/** The error for a transaction that cannot be judged without state that is not to be had. */
export function stateMissing(problem: string): ForkbenchError {
  return new ForkbenchError(
    'STATE_MISSING',
    problem,
    'Use an endpoint with old state and `debug_` methods.',
  )
}

/** Whether an error says that state is not to be had, and not that the network failed. */
export function isStateMissing(error: unknown): error is ForkbenchError {
  return (
    isKind(error, 'not-archive', 'block-not-found') ||
    (error instanceof ForkbenchError && ['STATE_MISSING', 'OFFLINE'].includes(error.code))
  )
}
