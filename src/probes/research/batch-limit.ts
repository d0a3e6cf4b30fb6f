import type { Outcome } from '../../rpc/call.js'
import type { Probe } from '../probe.js'
import { findLimit, limitFinding } from '../search.js'

const LARGEST_TRIED = 2048

export const batchLimit: Probe = {
  name: 'batchLimit',
  group: 'research',
  description: 'The largest batch that is answered whole',
  async run(target) {
    // An endpoint that is down is not one that refuses batches.
    await target.number('eth_blockNumber')
    const limit = await findLimit(target, LARGEST_TRIED, async (length) => {
      const { result, error } = await target.exchange(
        Array.from({ length }, () => ({ method: 'eth_chainId' })),
      )
      return error ?? (result as Outcome[]).find((outcome) => outcome.error)?.error
    })
    return limitFinding(limit, 'maxBatchSize', 'calls in a batch')
  },
}
