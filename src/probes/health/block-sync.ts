import { ForkbenchError } from '../../errors/error.js'
import { byChain, headOf } from '../head.js'
import type { Probe } from '../probe.js'

const OLDEST_HEAD = 60
/** Five seconds of 200 ms blocks. A smaller drift may only be the time that requests take. */
const MOST_DRIFT = 25

export const blockSync: Probe = {
  name: 'blockSync',
  group: 'health',
  description: 'The age of the head, and its drift from the other endpoints or a reference',
  async run(target, others) {
    const chains = others.length > 0 ? [...(await byChain([target, ...others])).values()] : []
    const [, ...peers] = chains.find((group) => group.includes(target)) ?? []
    const asking = Promise.allSettled(peers.map((peer) => headOf(peer)))
    const { number, timestamp } = await headOf(target)
    const age = Math.max(0, Math.round(Date.now() / 1000 - timestamp))
    const heads = (await asking).flatMap((each) =>
      each.status === 'fulfilled' ? each.value.number : [],
    )
    const drift = heads.length > 0 ? Math.max(number, ...heads) - number : undefined
    const summary = `block ${number}, ${age} s old${drift === undefined ? '' : `, ${drift} behind the newest`}`
    const stale = age > OLDEST_HEAD || (drift ?? 0) > MOST_DRIFT
    return {
      status: stale ? 'fail' : 'pass',
      summary,
      metrics: { head: number, ageSeconds: age, driftBlocks: drift },
      errors: stale
        ? [
            new ForkbenchError(
              'HEAD_STALE',
              `Its head is stale: ${summary}.`,
              "Use another endpoint, or check this machine's clock.",
            ),
          ]
        : [],
    }
  },
}
