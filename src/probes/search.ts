import type { RpcError } from '../rpc/errors.js'
import type { Finding } from './probe.js'
import type { Target } from './target.js'

/** What `findLimit` found. */
type Limit = {
  /** 0 when even the smallest was refused. */
  largest: number
  /** What the next size up got; absent when nothing up to the search's own bound was refused. */
  refusal: RpcError | undefined
}

const THROTTLE_RETRIES = 3

/** The largest size up to `most` that is accepted: by doubling, and then by halving the gap. */
export async function findLimit(
  target: Target,
  most: number,
  refusalOf: (size: number) => Promise<RpcError | undefined>,
): Promise<Limit> {
  /** Throttling says nothing about the size, so the same size is tried again after a pause. */
  async function ask(size: number): Promise<RpcError | undefined> {
    for (let retries = 0; ; retries++) {
      const error = await refusalOf(size)
      if (error?.kind !== 'rate-limit' || retries === THROTTLE_RETRIES) return error
      await target.sleep(1100)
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

/** A limit as a finding. `noun` is plural, as in "calls in a batch". */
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
