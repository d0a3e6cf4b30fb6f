import { summarize } from '../results/distribution.js'
import { checkedCount } from './checks.js'
import type { MeasureOptions } from './requests.js'
import type { Figures, Session } from './session.js'

/** The options of a measurement that is timed. */
export type TimingOptions = MeasureOptions & {
  /**
   * How many timed runs to make.
   *
   * @defaultValue The plugin's `iterations`, which is 10
   */
  iterations?: number
  /**
   * How many runs to make first and discard.
   *
   * @defaultValue The plugin's `warmups`, which is 3
   */
  warmups?: number
}

/** One timed run. It is not `clean` if it was throttled or retried. */
export type Timing = { milliseconds: number; clean: boolean }

/** Times `run` over and over. Warm-ups repeat the first iteration. */
export async function sampleLatency(
  session: Session,
  options: TimingOptions,
  run: (index: number) => Promise<Timing>,
): Promise<Pick<Figures, 'latency' | 'missing'>> {
  const warmups = checkedCount(options.warmups ?? session.timing.warmups, 'warmups', 0)
  const iterations = checkedCount(options.iterations ?? session.timing.iterations, 'iterations')
  for (let done = 0; done < warmups; done++) await run(0)
  const timings: number[] = []
  for (let index = 0; index < iterations; index++) {
    const { milliseconds, clean } = await run(index)
    if (clean) timings.push(milliseconds)
  }
  const latency = summarize(timings, { warmups, excluded: iterations - timings.length })
  if (latency) return { latency }
  return { missing: { latency: `all ${iterations} samples were throttled or retried` } }
}
