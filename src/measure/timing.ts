import { summarize } from '../results/distribution.js'
import { checkedCount } from './checks.js'
import type { MeasureOptions } from './requests.js'
import type { Figures, Session } from './session.js'

export type TimingOptions = MeasureOptions & {
  /** Timed runs; 10 unless the plugin says otherwise. */
  iterations?: number
  /** Runs before those, which are discarded; 3 unless the plugin says otherwise. */
  warmups?: number
}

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
