import type { Hex } from 'viem'
import { keccak256, numberToHex } from 'viem/utils'
import { bytesOf } from '../../environments/request.js'
import type { Prestate } from '../../evm/call-tracer.js'
import { isPrecompile } from '../../evm/precompiles.js'
import { getOrMake } from '../../memo/memo.js'
import type { Word } from '../steps.js'

/** `warmedAt` is when it was last touched, by the state's clock. */
type Touched = { warmedAt: number }
type Slot = Touched & { value: bigint }
type Account = Touched & {
  balance: Word
  nonce: number
  code: Hex
  /** It was deployed here, so the state before has none of its storage. */
  isNew: boolean
  slots: Map<bigint, Slot>
}

/** What lasts for one transaction. */
type Transaction = {
  /** What was touched from this time on is warm. */
  warmFrom: number
  /** The gas to be refunded, before its cap. */
  refund: number
  originals: Map<Slot, bigint>
  transient: Map<string, { value: Word }>
}

/** The state before the first transaction. */
export type StateSource = {
  account(address: bigint): Pick<Account, 'balance' | 'nonce' | 'code'>
  slot(address: bigint, key: bigint): bigint
}

/** A prestate as a source. What it leaves out is empty. */
export function fromPrestate(prestate: Prestate): StateSource {
  const accountAt = (address: bigint) => prestate[numberToHex(address, { size: 20 })] ?? {}
  return {
    account(address) {
      const { balance = 0, nonce = 0, code = '0x' } = accountAt(address)
      return { balance: BigInt(balance), nonce, code }
    },
    slot: (address, key) =>
      BigInt(accountAt(address).storage?.[numberToHex(key, { size: 32 })] ?? 0),
  }
}

const NEVER = -1
const WARM = 100
const COLD_SLOT = 2100
const COLD_ACCOUNT = 2600
const NEW_SLOT = 20_000
const CHANGED_SLOT = 2900
const CLEARED_SLOT_REFUND = 4800
const ADDRESS_BITS = 160

/** Accounts and storage, with the prices of using them (EIP-2929, 2200 and 3529). */
export class State {
  transaction: Transaction
  readonly #source: StateSource
  readonly #accounts = new Map<bigint, Account>()
  readonly #undo: (() => void)[] = []
  #clock = 0

  constructor(source: StateSource) {
    this.#source = source
    this.transaction = this.#newTransaction()
  }

  /** Runs `work` as a transaction. forge runs those inside a test's own, which then goes on. */
  transact<Result>(work: () => Result): Result {
    const outer = this.transaction
    this.transaction = this.#newTransaction()
    try {
      return work()
    } finally {
      for (const [slot, value] of this.transaction.originals)
        if (!outer.originals.has(slot)) outer.originals.set(slot, value)
      this.transaction = outer
    }
  }

  /** Makes every account and slot cold. */
  cool(): void {
    this.transaction.warmFrom = ++this.#clock
  }

  /** The account at the address in a word; an empty one if there is none. */
  account(word: bigint): Account {
    return getOrMake(this.#accounts, BigInt.asUintN(ADDRESS_BITS, word), (address) => ({
      ...this.#source.account(address),
      warmedAt: isPrecompile(address) ? Infinity : NEVER,
      isNew: false,
      slots: new Map(),
    }))
  }

  /** One slot of an account's storage. */
  slot(address: bigint, key: bigint): Slot {
    const { slots, isNew } = this.account(address)
    const before = () => (isNew ? 0n : this.#source.slot(address, key))
    return getOrMake(slots, key, () => ({ value: before(), warmedAt: NEVER }))
  }

  /** One slot of an account's transient storage. */
  transient(address: bigint, key: bigint): { value: Word } {
    return getOrMake(this.transaction.transient, `${address} ${key}`, () => ({ value: 0n }))
  }

  /** Changes a field so that a revert can undo it. */
  set<Holder, Key extends keyof Holder>(holder: Holder, key: Key, value: Holder[Key]): void {
    const before = holder[key]
    if (before === value) return
    this.#undo.push(() => {
      holder[key] = before
    })
    holder[key] = value
  }

  /** Gives a function that undoes every change from now on. */
  checkpoint(): () => void {
    const { length } = this.#undo
    return () => {
      for (const undo of this.#undo.splice(length).reverse()) undo()
    }
  }

  /** Warms an account, and gives the gas of the access. */
  access(address: bigint): number {
    return this.#warm(this.account(address)) ? COLD_ACCOUNT : WARM
  }

  /** Warms a slot, and gives the gas of the read. */
  load(address: bigint, key: bigint): number {
    return this.#warm(this.slot(address, key)) ? COLD_SLOT : WARM
  }

  /** Writes a slot, and gives the gas of the write. */
  store(address: bigint, key: bigint, value: bigint): number {
    const slot = this.slot(address, key)
    const cold = this.#warm(slot) ? COLD_SLOT : 0
    const { transaction } = this
    const present = slot.value
    const original = getOrMake(transaction.originals, slot, () => present)
    if (value === present) return cold + WARM
    const firstChange = original === 0n ? NEW_SLOT : CHANGED_SLOT
    const cleared = original === 0n ? 0 : +(value === 0n) - +(present === 0n)
    const restored = value === original ? firstChange - WARM : 0
    this.set(transaction, 'refund', transaction.refund + cleared * CLEARED_SLOT_REFUND + restored)
    this.set(slot, 'value', value)
    return cold + (present === original ? firstChange : WARM)
  }

  /** Moves ether. An unknown balance stays unknown. */
  transfer(from: bigint, to: bigint, value: bigint): void {
    for (const [account, change] of [
      [this.account(from), -value],
      [this.account(to), value],
    ] as const)
      if (account.balance !== undefined) this.set(account, 'balance', account.balance + change)
  }

  /** Whether an account has no balance, nonce or code (EIP-161). */
  isEmpty(address: bigint): boolean {
    const { balance, nonce, code } = this.account(address)
    return balance === 0n && nonce === 0 && code === '0x'
  }

  /** What `EXTCODEHASH` gives. */
  codeHash(address: bigint): bigint {
    return this.isEmpty(address) ? 0n : BigInt(keccak256(bytesOf(this.account(address).code)))
  }

  /** Returns whether it was cold. */
  #warm(holder: Touched): boolean {
    const cold = holder.warmedAt < this.transaction.warmFrom
    if (cold) this.set(holder, 'warmedAt', this.#clock)
    return cold
  }

  #newTransaction(): Transaction {
    return { warmFrom: ++this.#clock, refund: 0, originals: new Map(), transient: new Map() }
  }
}
