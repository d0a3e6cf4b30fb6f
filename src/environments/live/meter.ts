import { calldataFloor, intrinsicGas } from '../../evm/intrinsic.js'
import { meterCall } from '../meter.js'
import type { Call } from '../node.js'
import { bytesOf, type Request } from '../request.js'

/** The gas of a call as a transaction, before refunds. A node's estimate would overshoot it. */
export async function meterGas(request: Request, call: Call): Promise<bigint> {
  const data = bytesOf(call.data)
  const used = intrinsicGas({ data, creates: !call.to }) + (await meterCall(request, call)).gross
  return used > calldataFloor(data) ? used : calldataFloor(data)
}
