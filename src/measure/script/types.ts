import type { Account, Address, TransactionReceipt } from 'viem'
import type { Fee } from '../../fees/total.js'
import type { Measurement } from '../../results/measurement.js'
import type { Contract } from '../requests.js'

/** How to run a forge script. */
export type ScriptOptions = {
  /**
   * The function to call: its name, or a signature such as `deploy(uint256,address)`.
   *
   * @defaultValue `'run'`
   */
  sig?: string
  /** The function's arguments. With an array or a struct among them, `sig` must be a signature. */
  args?: readonly unknown[]
  /**
   * Variables for `vm.envUint` and the like. The script also gets those of the process and of
   * `.env`, except private keys and seed phrases.
   */
  env?: Record<string, string | number | bigint | boolean>
  /**
   * The script's `msg.sender`, and the sender of what it broadcasts without naming one.
   *
   * @defaultValue `chain.accounts[0]`
   */
  account?: Account | Address
}

/** How to run a forge script whose transactions are measured. */
export type MeasureScriptOptions = ScriptOptions & {
  /** Sets the script beside others of the same label, as one column of each row. */
  variant?: string
}

/** What a script left on the chain. `Name` is the names that you expect in `contracts`. */
export type ScriptResult<Name extends string = string> = {
  /**
   * Each contract of the repo that the script deployed, itself or through a factory, by name. A
   * second one of the same name is `Name #2`.
   */
  contracts: Record<Name, Contract>
  /** What the script's function returned, decoded as viem would, by name or else by position. */
  returns: Record<string, unknown>
  /** The receipt of each transaction, in the order sent. */
  receipts: TransactionReceipt[]
}

/** The sums over all of a script's transactions. */
export type ScriptTotal = {
  /** Gas. */
  gas: {
    /** From the receipts. */
    used: bigint
  }
  /** Fees in wei, without the ether that the transactions moved. */
  fee: Fee
}

/** A script whose transactions were measured. */
export type ScriptMeasurement<Name extends string = string> = ScriptResult<Name> & {
  /** One for each transaction, in the order sent. */
  measurements: Measurement[]
  /** What the whole script cost. */
  total: ScriptTotal
}
