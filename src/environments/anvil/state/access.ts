import type { Request } from '../../request.js'
import type { RpcCall } from '../connection.js'
import { mineBlock } from '../transactions/mining.js'
import { createDevMethods } from './dev-methods.js'
import { createLock, type Lock } from './lock.js'
import { settingOf } from './settings.js'
import type { Snapshots } from './snapshots.js'
import type { TrackedAnvil } from './state.js'

const READS =
  /^(eth_(?!send|resend|subscribe)|net_|web3_|debug_(?!clear)|trace_|txpool_|ots_|erigon_|personal_sign|(anvil|hardhat)_(nodeInfo|metadata|dumpState|getBlob|getGenesis))/

/**
 * The ways in to an Anvil, which wait for a block or a revert that is under way: `read` for what
 * changes nothing, and `request` for anything. `beforeSetting` is told how to undo each setting.
 */
export function openAccess(
  anvil: TrackedAnvil,
  snapshots: Snapshots,
  beforeSetting?: (undo: RpcCall) => Promise<void>,
) {
  const lock = createLock()
  const devMethod = createDevMethods(anvil, snapshots)
  let timer: NodeJS.Timeout | undefined
  let timed = anvil.state.mining

  /** Interval mining runs from here and not in Anvil, so that its blocks charge their fees too. */
  function followMiningMode(): void {
    const { mining } = anvil.state
    if (mining === timed) return
    timed = mining
    clearInterval(timer)
    if (typeof mining !== 'object') return
    const tick = async () => anvil.state.mining === mining && mineBlock(anvil)
    // If Anvil has died, the test's own next request says so.
    timer = setInterval(() => lock.exclusive(tick).catch(() => {}), 1000 * mining.seconds).unref()
  }

  const exclusive: Lock['exclusive'] = (task) =>
    lock.exclusive(() => task().finally(followMiningMode))
  const read: Request = (method, params) => lock.shared(() => anvil.request(method, params))

  function request(method: string, params?: unknown[]): Promise<unknown> {
    if (READS.test(method)) return read(method, params)
    const call: RpcCall = [method, params ?? []]
    return exclusive(async () => {
      const undo = settingOf(call, anvil.connection)?.[1].undo
      if (undo) await beforeSetting?.(undo)
      return devMethod(call)
    })
  }

  return { shared: lock.shared, exclusive, read, request: request as Request }
}
