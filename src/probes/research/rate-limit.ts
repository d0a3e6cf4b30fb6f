import { CLIENT_LIMITED, describeLoad, type LoadSample, sendLoad } from '../load.js'
import type { Probe } from '../probe.js'
import type { Target } from '../target.js'

const RAMP = [1, 10, 50, 100]
const STEP = 2000
const BURST = 200
/** Long enough for a limit by the second to forget what came before. */
const PAUSE = 1200

const firstError = (samples: LoadSample[]) => samples.find(({ error }) => error)

/** Sends at one rate. After a first error it goes on, to measure the rate with no burst allowance. */
async function step(target: Target, rate: number) {
  const samples = await sendLoad(
    target,
    rate,
    (answered) => Math.min(STEP, firstError(answered)?.due ?? 0) + STEP,
  )
  const { good, errors, clientLimited } = describeLoad(samples)
  const from = firstError(samples)?.due ?? 0
  const span = Math.min(STEP, Math.max(...samples.map(({ due }) => due)) + 1000 / rate - from)
  const accepted = (1000 * good.filter(({ due }) => due >= from && due < from + span).length) / span
  return { rate, sent: samples.length, accepted, errors, clientLimited }
}

async function burst(target: Target): Promise<number> {
  await target.sleep(PAUSE)
  const replies = await Promise.all(
    Array.from({ length: BURST }, () => target.send({ method: 'eth_blockNumber' })),
  )
  return replies.filter(({ error }) => !error).length
}

export const rateLimit: Probe = {
  name: 'rateLimit',
  group: 'research',
  description: 'A ramp of 1, 10, 50 and 100 requests a second to the first errors, and a burst',
  load: 'sustained',
  async run(target) {
    await target.sleep(PAUSE)
    const steps: Awaited<ReturnType<typeof step>>[] = []
    for (const rate of RAMP)
      if (!steps.at(-1)?.errors.length && !target.signal.aborted)
        steps.push(await step(target, rate))
    const done = steps.filter(({ sent }) => sent > 0)
    const last = done.at(-1)
    if (!last || done.every(({ accepted }) => accepted === 0))
      throw last?.errors[0] ?? target.signal.reason
    const limited = last.errors.length > 0
    const burstAccepted = await burst(target).catch(() => undefined)
    const clientLimited = done.some((each) => each.clientLimited)
    const ramp = limited
      ? `about ${Math.round(last.accepted)} requests a second (errors at ${last.rate})`
      : `no errors up to ${last.rate} requests a second`
    return {
      status: last.errors.every(({ kind }) => kind === 'rate-limit') ? 'pass' : 'warn',
      summary: `${ramp}${burstAccepted === undefined ? '' : `; ${burstAccepted} of a burst of ${BURST}`}${clientLimited ? CLIENT_LIMITED : ''}`,
      data: {
        limited,
        clientLimited,
        steps: done.map(({ rate, sent, errors }) => ({ rate, sent, failed: errors.length })),
      },
      metrics: {
        limit: limited ? last.accepted : undefined,
        cleanRate: done.findLast(({ errors }) => errors.length === 0)?.rate,
        burstAccepted,
      },
      errors: last.errors,
    }
  },
}
