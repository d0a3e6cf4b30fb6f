import type { Call } from '../node.js'
import { lacksFunds } from '../node-error.js'
import { quantity, type Request } from '../request.js'

const NOBODY = `0x${'0'.repeat(40)}`

/** Enough for any L1 fee. */
export function fundedOverride(from: string = NOBODY) {
  return { [from]: { balance: quantity(10n ** 24n) } }
}

/**
 * Under the OP Stack's rules Anvil wants the L1 fee even for `eth_call`, which a real node does
 * not. Such a call is tried again with a balance lent to its sender.
 */
export function withFundedCalls(request: Request): Request {
  return async <Result>(method: string, params: unknown[] = []) => {
    try {
      return await request<Result>(method, params)
    } catch (error) {
      const [call, block = 'latest', overrides] = params as [Partial<Call>, unknown?, object?]
      if (method !== 'eth_call' || !lacksFunds(error) || BigInt(call.value ?? 0) > 0n) throw error
      return request<Result>(method, [call, block, { ...fundedOverride(call.from), ...overrides }])
    }
  }
}
