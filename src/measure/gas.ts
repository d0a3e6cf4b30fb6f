import type { Draft } from '../environments/node.js'
import { bytesOf } from '../environments/request.js'
import { calldataFloor, intrinsicGas } from '../fees/intrinsic.js'

/** Splits the gas that a transaction used into what it paid up front and the rest. */
export function splitGas(draft: Draft, used: bigint) {
  const data = bytesOf(draft.data)
  const intrinsic = intrinsicGas({
    data,
    creates: draft.to === undefined,
    accessList: draft.type === 'legacy' ? undefined : draft.accessList,
    authorizations: draft.authorizationList?.length,
  })
  const floor = used === calldataFloor(data) && used > intrinsic
  return { used, intrinsic, execution: used - intrinsic, floor }
}
