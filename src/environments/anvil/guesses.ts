import type { Address } from 'viem'
import type { Draft, Plan } from '../node.js'

/**
 * Guesses a transaction's gas limit and nonce from earlier ones, so that it can be signed while
 * Anvil estimates it. A guess is used only if Anvil's answers then agree with it.
 */
export function createGuesses() {
  const limits = new Map<string, bigint>()
  let nextNonces = new Map<Address, number>()
  let firstNonces = new Map<Address, number>()
  const functionOf = ({ to, data }: { to?: Address | null; data?: string }) =>
    `${to} ${data?.slice(0, 10)}`

  return {
    guess(draft: Draft): { gas: bigint; nonce: number } | undefined {
      const gas = draft.to && limits.get(functionOf(draft))
      const nonce = nextNonces.get(draft.sender.address)
      return gas && nonce !== undefined ? { gas, nonce } : undefined
    },
    learn({ sender: { address }, transaction }: Plan): void {
      limits.set(functionOf(transaction), transaction.gas)
      nextNonces.set(address, transaction.nonce + 1)
      if (!firstNonces.has(address)) firstNonces.set(address, transaction.nonce)
    },
    /** The next test most likely begins where the last one did. */
    rewound(): void {
      nextNonces = new Map([...nextNonces, ...firstNonces])
      firstNonces = new Map()
    },
  }
}
