import type { RpcError } from '../rpc/errors.js'
import type { Finding } from './probe.js'
import type { Target } from './target.js'

export type Limit = {
  /** 0 when even the smallest was refused. */
  largest: number
  /** What the next size up got; absent when nothing up to the search's own bound was refused. */
  refusal: RpcError | undefined
}

const THROTTLE_RESTS = 3

/** The largest size up to `most` that is accepted: by doubling, and then by halving the gap. */
export async function findLimit(
  target: Target,
  most: number,
  refusalOf: (size: number) => Promise<RpcError | undefined>,
): Promise<Limit> {
  /** Throttling says nothing about the size, so the question is put again after a rest. */
  async function ask(size: number): Promise<RpcError | undefined> {
    for (let rests = 0; ; rests++) {
      const error = await refusalOf(size)
      if (error?.kind !== 'rate-limit' || rests === THROTTLE_RESTS) return error
      await target.rest(1100)
    }
  }

  let largest = 0
  let refused: { size: number; error: RpcError } | undefined
  while (largest < (refused ? refused.size - 1 : most)) {
    const size = refused
      ? Math.floor((largest + refused.size) / 2)
      : Math.min(most, 2 * largest || 1)
    const error = await ask(size)
    if (error) refused = { size, error }
    else largest = size
  }
  return { largest, refusal: refused?.error }
}

/** `noun` is plural: "calls in a batch". */
export function limitFinding({ largest, refusal }: Limit, metric: string, noun: string): Finding {
  const throttled = refusal?.kind === 'rate-limit'
  const how = !refusal ? 'at least' : throttled ? 'throttled beyond' : 'at most'
  return {
    status: largest === 0 || throttled ? 'warn' : 'pass',
    summary: largest === 0 ? `accepts no ${noun}` : `${how} ${largest} ${noun}`,
    data: { limited: refusal !== undefined, refusal: refusal?.code },
    metrics: { [metric]: largest },
    errors: refusal && (largest === 0 || throttled) ? [refusal] : [],
  }
}
