import type { Call } from '../call.js'

const STATE = /^eth_get(Balance|Code|TransactionCount|StorageAt)$/

/** The only methods that the gateway forwards, so no send or dev method can reach the provider. */
export const FORWARDED =
  /^(eth_(get(?!AccountInfo|Filter)|call$|estimateGas$|feeHistory$|createAccessList$)|debug_trace|trace_)/

const MOVING_TAG = /"(latest|pending|safe|finalized)"/

/** The block that a fork starts from. */
export type Pin = { block: number; hash?: string }

/**
 * A request's name in a recording, the same however it is spelled; `undefined` when its answer
 * could change. State at the pinned block leaves the block out.
 */
export function keyOf({ method, params }: Call, pin: Pin): string | undefined {
  const list: unknown[] = Array.isArray(params) ? params : []
  if (MOVING_TAG.test(JSON.stringify(list))) return undefined
  const parts = list.map((part) =>
    (typeof part === 'string' ? part : JSON.stringify(part)).toLowerCase(),
  )
  if (method === 'eth_getStorageAt' && /^0x[0-9a-f]+$/.test(`${parts[1]}`))
    parts[1] = `0x${BigInt(`${parts[1]}`).toString(16)}`
  const last = parts.at(-1) ?? ''
  if (STATE.test(method) && (Number(last) === pin.block || (pin.hash && last.includes(pin.hash))))
    parts.pop()
  return [method, ...parts].join(' ')
}

/** Whether a result has the shape that its method returns. Anything else must not be recorded. */
export function isWellFormed({ method }: Call, result: unknown): boolean {
  if (!STATE.test(method)) return true
  return (
    typeof result === 'string' &&
    (method === 'eth_getCode' ? /^0x([0-9a-f]{2})*$/i : /^0x[0-9a-f]{1,64}$/i).test(result)
  )
}
