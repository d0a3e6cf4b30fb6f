import type { Address, Hex } from 'viem'
import { formatTransactionRequest } from 'viem/utils'
import { TRANSACTION_GAS_CAP } from '../evm/limits.js'
import type { CallRequest, ChainNode, Draft, FeesPerGas } from './node.js'
import { haltOf, lacksFunds, replyOf } from './node-error.js'
import { quantity } from './request.js'
import { planTransaction, toCall } from './submit.js'

/** A state override that raises the sender's balance. */
export type BalanceOverride = Record<Address, { balance: Hex }>

/** Asks a node to run a call, with a state override if there is one. */
export type RunCall<Result> = (
  call: CallRequest,
  ...override: [BalanceOverride?]
) => Promise<Result>

/**
 * A draft as a call at the prices that it will be sent with. A call with no prices sees `tx.gasprice`
 * at 0, and on most nodes `block.basefee` too, so its code may take another path.
 */
export type PricedCall = {
  call: CallRequest
  /** The base fee that its prices allow for. */
  baseFee: bigint
  /** Runs it. The balance of a sender that cannot pay for so much gas is overridden. */
  run<Result>(gas: bigint | undefined, run: RunCall<Result>): Promise<Result>
  /** The same, for a node that would cut the gas to what the sender can pay, and not say so. */
  runWithAllGas<Result>(run: RunCall<Result>): Promise<Result>
}

/** More than any node gives a call that names no limit. */
const MOST_GAS = 2n ** 30n
/** Enough for the L1 fee, which some nodes want for a call. */
const L1_FEE_ROOM = 10n ** 18n

/** Gives a draft its own prices, or else those that `fees` would give it. */
export function priceCall(node: ChainNode, draft: Draft, fees: FeesPerGas): PricedCall {
  const { transaction } = planTransaction(node, draft, 0n, { ...fees, nonce: 0 })
  const { gasPrice, maxFeePerGas, maxPriorityFeePerGas } = transaction
  const prices = formatTransactionRequest({ gasPrice, maxFeePerGas, maxPriorityFeePerGas } as never)
  const unpriced = toCall(draft)
  const call = { ...unpriced, ...prices } as CallRequest
  const costOf = (gas = MOST_GAS) => gas * (gasPrice ?? maxFeePerGas ?? 0n)
  const limited = (base: CallRequest, gas?: bigint) =>
    gas ? { ...base, gas: quantity(gas) } : base
  let balance: Promise<bigint> | undefined
  const getBalance = () =>
    (balance ??= node.request('eth_getBalance', [call.from, 'latest']).then(BigInt))

  async function runFunded<Result>(gas: bigint | undefined, run: RunCall<Result>) {
    const own = await getBalance()
    // The balance is raised no further than is needed, because the code can read the balance.
    for (const room of own < (draft.value ?? 0n) ? [] : [0n, L1_FEE_ROOM]) {
      const override = { [call.from]: { balance: quantity(own + costOf(gas) + room) } }
      try {
        return await run(limited(call, gas), override)
      } catch (error) {
        if (cannotAfford(error)) continue
        if (haltOf(error) || !replyOf(error)) throw error
        break
      }
    }
    // The node takes no state override here, or the sender lacks the value itself.
    return run(limited(unpriced, gas))
  }

  async function runPriced<Result>(gas: bigint | undefined, run: RunCall<Result>) {
    try {
      return await run(limited(call, gas))
    } catch (error) {
      if (cannotAfford(error)) return runFunded(gas, run)
      if (refusesPrices(error)) return run(limited(unpriced, gas))
      throw error
    }
  }

  return {
    call,
    baseFee: (fees.maxFeePerGas - fees.maxPriorityFeePerGas) / 2n,
    run: runPriced,
    runWithAllGas: async (run) =>
      (await getBalance()) < costOf() + (draft.value ?? 0n)
        ? runFunded(undefined, run)
        : runPriced(undefined, run),
  }
}

/** An estimate searches only as far as the sender can pay, and names that as its allowance. */
function cannotAfford(error: unknown): boolean {
  const allowance = /exceeds allowance\D*(\d+)/.exec(replyOf(error)?.message ?? '')?.[1]
  if (allowance !== undefined) return BigInt(allowance) < TRANSACTION_GAS_CAP
  return lacksFunds(error) && !haltOf(error)?.output.slice(2)
}

/** As for a price under the base fee, which is reported when the transaction is sent. */
function refusesPrices(error: unknown): boolean {
  return !haltOf(error) && /fee|price/i.test(replyOf(error)?.message ?? '')
}
