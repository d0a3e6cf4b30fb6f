import type { CallRequest } from './node.js'
import { lacksFunds } from './node-error.js'
import { quantity } from './request.js'

const NOBODY = `0x${'0'.repeat(40)}`

type Send = (method: string, params?: unknown[]) => Promise<unknown>

/** Enough for any L1 fee. */
export function fundedOverride(from: string = NOBODY, rest?: object) {
  return { [from]: { balance: quantity(10n ** 24n), ...rest } }
}

/**
 * Under the OP Stack's rules some nodes, Anvil among them, want the L1 fee even for `eth_call`.
 * Such a call is tried again with its sender's balance overridden.
 */
export function withFundedCalls<Wrapped extends Send>(send: Wrapped): Wrapped {
  const funded: Send = async (method, params = []) => {
    try {
      return await send(method, params)
    } catch (error) {
      if (method !== 'eth_call' || !lacksFunds(error)) throw error
      const [call, block = 'latest', overrides] = params as [
        Partial<CallRequest>,
        unknown?,
        Record<string, object>?,
      ]
      if (BigInt(call.value ?? 0) > 0n) throw error
      // Some nodes fill a missing sender in with an account of their own.
      const { from = NOBODY } = call
      const all = { ...overrides, ...fundedOverride(from, overrides?.[from]) }
      return send(method, [{ ...call, from }, block, all])
    }
  }
  return funded as Wrapped
}
