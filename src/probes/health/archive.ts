import { L1_BLOCK } from '../../environments/fee-parameters.js'
import { quantity } from '../../environments/request.js'
import type { Probe } from '../probe.js'
import { findLimit } from '../search.js'
import { isRefusal, type Target } from '../target.js'

async function refusalOf(target: Target, method: string, params: unknown[]) {
  const { error } = await target.exchange({ method, params })
  if (error && error.kind !== 'rate-limit' && !isRefusal(error)) throw error
  return error
}

export const archive: Probe = {
  name: 'archive',
  group: 'health',
  description: 'Old logs and old state, and how far back state goes',
  async run(target) {
    const head = await target.number('eth_blockNumber')
    // Many nodes that prune still keep the genesis state, so block 1 is the test.
    const first = Math.min(1, head)
    const stateAt = (block: number) =>
      refusalOf(target, 'eth_getBalance', [L1_BLOCK, quantity(block)])
    const logsRefusal = await refusalOf(target, 'eth_getLogs', [
      { address: L1_BLOCK, fromBlock: quantity(first), toBlock: quantity(first) },
    ])
    const all = head - first + 1
    const { largest: kept, refusal } = (await stateAt(first))
      ? await findLimit(target, all, (blocks) => stateAt(head - blocks + 1))
      : { largest: all }
    const throttled = [refusal, logsRefusal].find((error) => error?.kind === 'rate-limit')
    if (throttled) throw throttled
    const state = refusal
      ? `state for the last ${kept} blocks only, so a pinned fork will stop working`
      : 'all state, so it can back a pinned fork'
    return {
      status: refusal || logsRefusal ? 'warn' : 'pass',
      summary: `${state}; ${logsRefusal ? 'no ' : ''}old logs`,
      data: { archive: !refusal, oldLogs: !logsRefusal },
      metrics: { stateBlocks: kept, oldestStateBlock: kept > 0 ? head - kept + 1 : undefined },
    }
  },
}
