import { messageOf } from '../../errors/error.js'
import type { Finality } from '../node.js'
import { getHeader } from '../request.js'
import { pause, type SentTransaction } from './inclusion.js'
import type { Reader } from './reader.js'

const STAGES = { included: [], safe: ['safe'], finalized: ['safe', 'finalized'] } as const

// In milliseconds.
const LONGEST_POLL = 5000
const FINALITY_LIMIT = 2 * 60 * 60 * 1000

/** Milliseconds until the block is safe, and finalized if asked; or why a stage has no time. */
export async function awaitFinality(
  reader: Reader,
  sent: SentTransaction,
  block: number,
  finality: Finality,
) {
  const times: { safe?: number; finalized?: number } = {}
  const missing: Record<string, string> = {}
  const elapsed = () => performance.now() - sent.startedAt
  let resolution = 0
  for (const stage of STAGES[finality]) {
    try {
      for (let asked = elapsed(); times[stage] === undefined; ) {
        const previous = asked
        asked = elapsed()
        const header = await getHeader(reader.plain, stage)
        if (!header) throw new Error(`the endpoint has no ${stage} block`)
        if (Number(header.number) >= block) times[stage] = elapsed()
        else if (elapsed() > FINALITY_LIMIT) throw new Error(`not ${stage} after two hours`)
        else await pause(elapsed(), LONGEST_POLL)
        resolution = Math.max(resolution, asked - previous)
      }
    } catch (error) {
      missing[`lifecycle.${stage}`] = messageOf(error)
    }
  }
  return { times, resolution, missing }
}
