import { ForkbenchError } from '../../errors/error.js'
import { calldataFloor, intrinsicGas } from '../../fees/intrinsic.js'
import type { Call } from '../node.js'
import { bytesOf, type Request } from '../request.js'

/** The gas of the opcodes between the meter's two readings, a warm call's 100 among them. */
const OVERHEAD = 122n

/** Copies the calldata, warms the target, and returns GAS before a CALL to it less GAS after. */
function meterCode(target: string): string {
  const push = `73${target.slice(2)}`
  return `0x366000600037${push}3b505a6000600036600034${push}5af1505a900360005260206000f3`
}

/**
 * The exact gas of a call on a node that serves no traces, where an estimate would overshoot. The
 * sender is lent code that makes the call and times it, so sender and origin stay as they were.
 */
export async function meterGas(request: Request, call: Call): Promise<bigint> {
  const overrides = call.to && { [call.from]: { code: meterCode(call.to) } }
  const output =
    overrides && (await request('eth_call', [{ ...call, to: call.from }, 'latest', overrides]))
  if (output?.length !== 66)
    throw new ForkbenchError(
      'NO_STATE_OVERRIDES',
      'The endpoint does not apply state overrides, which exact gas needs.',
      'Use another endpoint.',
    )
  const data = bytesOf(call.data)
  const used = intrinsicGas({ data }) + BigInt(output) - OVERHEAD
  return used > calldataFloor(data) ? used : calldataFloor(data)
}
