import { setImmediate } from 'node:timers/promises'
import { isDeepStrictEqual } from 'node:util'
import type { Hex, PrivateKeyAccount } from 'viem'
import type { ChainNode, Draft, NonceAndFees, Plan } from '../../environments/node.js'
import { planTransaction, sign } from '../../environments/submit.js'
import { type Quote, quoteL1Fee } from './quote.js'

/** A transaction ready to broadcast. `raw` is absent for an impersonated sender. */
export type Signed = { plan: Plan; raw: Hex | undefined; quote?: Quote }

/**
 * Signs one transaction, and has the oracle quote its L1 fee meanwhile if `quoted`. Signing takes as
 * long as a round trip to Anvil, so it can start on a guess, which is used only if it proves right.
 */
export function createSigner(node: ChainNode, draft: Draft, quoted: boolean) {
  let last: { plan: Plan; signed: Promise<Signed> } | undefined

  async function signPlan(plan: Plan): Promise<Signed> {
    await node.ensureFunds([plan])
    const [raw, quote] = await Promise.all([
      // Signing holds the thread, so the node gets its requests first.
      setImmediate().then(() => sign(plan)),
      quoted ? quoteL1Fee(node, plan.transaction) : undefined,
    ])
    return { plan, raw, quote }
  }

  function signWith(gas: bigint, nonceAndFees: NonceAndFees): Promise<Signed> {
    const plan = planTransaction(node, draft, gas, nonceAndFees)
    if (!last || !isDeepStrictEqual(last.plan.transaction, plan.transaction))
      last = { plan, signed: signPlan(plan) }
    return last.signed
  }

  return {
    sign: signWith,
    signAhead(gas: bigint, nonceAndFees: NonceAndFees): void {
      // On a live network signing moves money, and the user's own signer may count what it signs.
      if (node.trace && node.accounts().includes(draft.sender as PrivateKeyAccount))
        signWith(gas, nonceAndFees).catch(() => {})
    },
  }
}
