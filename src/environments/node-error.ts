import type { Hex } from 'viem'
import { ForkbenchError } from '../errors/error.js'
import type { Halt } from '../evm/call-tree.js'
import type { Reply } from '../rpc/classify.js'

/** Anvil's refusal of a request. The pool's errors carry their `reply` in the same way. */
export class AnvilError extends ForkbenchError {
  readonly reply: Reply

  constructor(method: string, reply: Reply) {
    super('ANVIL_REFUSED', `Anvil refused ${method}: ${reply.message}.`, 'Check the request.')
    this.reply = reply
  }
}

/** The JSON-RPC error that a node answered with, if the failure was one. */
export function replyOf(error: unknown): Reply | undefined {
  return (error as { reply?: Reply } | undefined)?.reply
}

const HALT =
  /revert|EVM error|VM exception|out of gas|gas required exceeds|invalid (opcode|jump)|code ?size|initcode/i

/** Why the EVM stopped, when that is what an error says; `undefined` for any other failure. */
export function haltOf(error: unknown): Halt | undefined {
  const reply = replyOf(error)
  if (!reply || !HALT.test(reply.message)) return undefined
  return { error: reply.message, output: revertData(reply.data) }
}

/** Hardhat and some providers wrap the bytes in an object. */
function revertData(data: unknown): Hex {
  if (typeof data === 'string') return (/0x[0-9a-f]*$/i.exec(data)?.[0] as Hex | undefined) ?? '0x'
  return data && typeof data === 'object' && 'data' in data ? revertData(data.data) : '0x'
}

/** Whether a node refused because the sender has too little ether. */
export function lacksFunds(error: unknown): boolean {
  return /insufficient funds|OutOfFunds|enough funds/i.test(replyOf(error)?.message ?? '')
}

/** The error for a sender with too little ether. */
export function cannotPay(address: string): ForkbenchError {
  return new ForkbenchError(
    'INSUFFICIENT_FUNDS',
    `${address} cannot pay for this transaction.`,
    'Fund it first: with `chain.fund(address, wei)`, or from a faucet if it is the account of your key.',
  )
}

/** Something that only Anvil can do. A test that needs it is skipped on a live network. */
export function notOnLive(action: string): ForkbenchError {
  return new ForkbenchError(
    'NOT_ON_LIVE',
    `Needs ${action}, which a live network cannot do.`,
    'It runs on local and fork environments.',
  )
}
