import { type Address, type Hex, parseEventLogs, type RpcLog } from 'viem'
import { entryPoint07Abi } from 'viem/account-abstraction'
import type { Mined } from '../../environments/node.js'
import { ForkbenchError } from '../../errors/error.js'
import type { Caveat } from '../../results/values.js'
import type { SignedOperation } from './operation.js'
import type { Phases } from './phases.js'

/** An operation in a block, whether forkbench bundled it or a bundler did. */
export type SentOperation = {
  signed: SignedOperation
  bundle: Mined
  /** Absent where the node serves no traces. */
  phases?: Phases
  /** The figure for gates. */
  normalizedGas?: bigint
  /** The gas of its phases, where the calldata floor hides that from `normalizedGas`. */
  work?: bigint
  /** The calls would have done other work under another limit. */
  limitSetsWork?: boolean
  /** Why a figure is absent, by its path. */
  missing?: Record<string, string>
  caveats: Caveat[]
}

/** What the EntryPoint logged for one operation. The events are the same in every version. */
export function readEvents({ receipt }: Mined, entryPoint: Address, hash: Hex) {
  const logs: RpcLog[] = receipt.logs.filter(
    ({ address }) => address.toLowerCase() === entryPoint.toLowerCase(),
  )
  const all = parseEventLogs({ abi: entryPoint07Abi, logs, eventName: 'UserOperationEvent' })
  const reverts = parseEventLogs({
    abi: entryPoint07Abi,
    logs,
    eventName: ['UserOperationRevertReason', 'PostOpRevertReason'],
  })
  const own = all.find(({ args }) => args.userOpHash === hash)
  if (own)
    return {
      ...own.args,
      operations: all.length,
      reason: reverts.find(({ args }) => args.userOpHash === hash)?.args.revertReason,
    }
  throw new ForkbenchError(
    'NOT_MINED',
    `The bundle ${receipt.transactionHash} does not hold the user operation ${hash}.`,
    "Check the account's EntryPoint version.",
  )
}
