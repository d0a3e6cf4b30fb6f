import { CLIENT_LIMITED, describeLoad, sendLoad } from '../load.js'
import type { Probe } from '../probe.js'

const PAUSE = 1200

export const throughput: Probe = {
  name: 'throughput',
  group: 'research',
  description: 'The rate of answers under a steady load, timed from the schedule',
  load: 'sustained',
  async run(target) {
    const { rate, duration } = target.settings
    await target.sleep(PAUSE)
    const samples = await sendLoad(target, rate, () => duration)
    const { good, errors, latency, clientLimited } = describeLoad(samples)
    if (!latency) throw errors[0] ?? target.signal.reason
    // The first second is left out where there are more: it spends a saved-up allowance.
    const offered = samples.reduce((last, { due }) => Math.max(last, due), 0) + 1000 / rate
    const skipped = offered >= 2000 ? 1000 : 0
    const from = latency.min + skipped
    const answered = good.filter(({ done }) => done >= from && done < latency.min + offered).length
    const sustained = (1000 * answered) / (offered - skipped)
    return {
      status: errors.length > 0 || clientLimited || sustained < 0.9 * rate ? 'warn' : 'pass',
      summary: `${sustained.toFixed(0)} answers a second of ${rate} offered, p95 ${latency.p95.toFixed(0)} ms, ${errors.length} failed${clientLimited ? CLIENT_LIMITED : ''}`,
      data: { clientLimited },
      metrics: {
        offeredRate: rate,
        sustainedRate: sustained,
        sent: samples.length,
        failed: errors.length,
      },
      timings: { fromSchedule: latency },
      errors,
    }
  },
}
