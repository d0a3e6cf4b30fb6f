import type { Hex } from 'viem'
import { keccak256 } from 'viem/utils'
import { isPrecompile } from '../../evm/precompiles.js'
import type { Word } from '../steps.js'
import { bufferOf } from './memory.js'

/** The accounts that a transaction touches, as `prestateTracer` gives them. */
export type Prestate = Record<
  string,
  { balance?: Hex; nonce?: number; code?: Hex; storage?: Record<string, Hex> }
>

type Slot = { original: bigint; value: bigint; transient: Word; warm: boolean }
type Account = {
  balance: Word
  nonce: number
  code: Hex
  warm: boolean
  slots: Map<bigint, Slot>
}

const WARM = 100
const COLD_SLOT = 2100
const COLD_ACCOUNT = 2600
const NEW_SLOT = 20_000
const CHANGED_SLOT = 2900
const CLEARED_SLOT_REFUND = 4800
const ADDRESS_BITS = 160

/** The state during one transaction, with the prices of using it (EIP-2929, 2200 and 3529). */
export class State {
  /** The gas to be refunded, before its cap. */
  refund = 0
  readonly #accounts = new Map<bigint, Account>()
  readonly #undo: (() => void)[] = []

  constructor(prestate: Prestate) {
    for (const [address, { balance = 0, nonce = 0, code = '0x', storage }] of Object.entries(
      prestate,
    )) {
      Object.assign(this.account(BigInt(address)), { balance: BigInt(balance), nonce, code })
      for (const [key, held] of Object.entries(storage ?? {})) {
        const slot = this.slot(BigInt(address), BigInt(key))
        slot.original = slot.value = BigInt(held)
      }
    }
  }

  /** The account at the address in a word; an empty one if there is none. */
  account(word: bigint): Account {
    const address = BigInt.asUintN(ADDRESS_BITS, word)
    let account = this.#accounts.get(address)
    if (!account) {
      account = { balance: 0n, nonce: 0, code: '0x', warm: isPrecompile(address), slots: new Map() }
      this.#accounts.set(address, account)
    }
    return account
  }

  /** One slot of an account's storage, and of its transient storage. */
  slot(address: bigint, key: bigint): Slot {
    const { slots } = this.account(address)
    let slot = slots.get(key)
    if (!slot) {
      slot = { original: 0n, value: 0n, transient: 0n, warm: false }
      slots.set(key, slot)
    }
    return slot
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
    const { original, value: present } = slot
    if (value === present) return cold + WARM
    const firstChange = original === 0n ? NEW_SLOT : CHANGED_SLOT
    const cleared = original === 0n ? 0 : +(value === 0n) - +(present === 0n)
    const restored = value === original ? firstChange - WARM : 0
    this.set(this, 'refund', this.refund + cleared * CLEARED_SLOT_REFUND + restored)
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
    return this.isEmpty(address) ? 0n : BigInt(keccak256(bufferOf(this.account(address).code)))
  }

  /** Returns whether it was cold. */
  #warm(holder: { warm: boolean }): boolean {
    const cold = !holder.warm
    this.set(holder, 'warm', true)
    return cold
  }
}
