import { quantity } from '../../environments/request.js'
import type { Probe } from '../probe.js'
import { findLimit, limitFinding } from '../search.js'

/** No contract is here, so a query for it tests the range alone. */
const NOBODY = `0x${'fb'.repeat(20)}`
const WIDEST_TRIED = 1_048_576
/** Enough to pass the limits that providers are known to have. */
const MOST_LOGS_TRIED = 25_000

export const responseSizeLimit: Probe = {
  name: 'responseSizeLimit',
  group: 'research',
  description: 'The widest block range and the most logs that one query may have',
  async run(target) {
    const head = await target.number('eth_blockNumber')
    const query = (blocks: number, address: string | undefined) =>
      target.exchange({
        method: 'eth_getLogs',
        params: [{ address, fromBlock: quantity(head - blocks + 1), toBlock: quantity(head) }],
      })
    const range = await findLimit(
      target,
      Math.min(head + 1, WIDEST_TRIED),
      async (blocks) => (await query(blocks, NOBODY)).error,
    )
    const finding = limitFinding(range, 'maxBlockRange', 'blocks in a log query')
    if (range.largest === 0) return finding

    const most = { logs: 0, bytes: 0 }
    const { refusal } = await findLimit(target, range.largest, async (blocks) => {
      if (most.logs >= MOST_LOGS_TRIED) return undefined
      const { result, error } = await query(blocks, target.settings.address)
      if (Array.isArray(result) && result.length >= most.logs)
        Object.assign(most, { logs: result.length, bytes: JSON.stringify(result).length })
      return error
    })
    // Without a reply of its own, it was this side's size limit or timeout that ended the search.
    const sizeLimited = refusal?.status !== undefined || refusal?.reply !== undefined
    return {
      ...finding,
      summary: `${finding.summary}; ${most.logs} logs (${most.bytes} bytes) came in one reply${sizeLimited ? ', and more were refused' : ''}`,
      data: { ...finding.data, sizeLimited, sizeRefusal: refusal?.code },
      metrics: { ...finding.metrics, maxLogs: most.logs, maxBytes: most.bytes },
    }
  },
}
