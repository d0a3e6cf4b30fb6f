import type { TestContext } from 'vitest'
import { ForkbenchError } from '../../errors/error.js'
import type { Claim } from '../../measure/measure.js'
import type { Distribution } from '../../results/distribution.js'
import { toJson } from '../../results/json.js'
import { worker } from './worker.js'

/** Records one try of one test: a retry starts afresh. `close` ends it. */
export function openRecord(
  { task, bench }: Pick<TestContext, 'task' | 'bench'>,
  environment: string,
) {
  const recorded: string[] = []
  const labels = new Set<string>()
  let closed = false
  task.meta.forkbench = recorded

  const claim: Claim = (label, variant) => {
    if (closed)
      throw new ForkbenchError(
        'TEST_OVER',
        `"${label}" was measured after its test ended.`,
        'Await it.',
      )
    if (typeof label !== 'string' || label.trim() === '')
      throw new ForkbenchError(
        'LABEL_INVALID',
        'A measurement has no label.',
        'Give one as the first argument.',
      )
    if (variant !== undefined && (typeof variant !== 'string' || variant.trim() === ''))
      throw new ForkbenchError(
        'LABEL_INVALID',
        `The variant of "${label}" is not a name.`,
        "Give a string, such as `{ variant: 'Solady' }`.",
      )
    const name = variant === undefined ? label : `${label} [${variant}]`
    const id = `${task.fullName} > ${name}`
    if (labels.has(name))
      throw new ForkbenchError(
        'LABEL_REPEATED',
        `The label "${name}" is used twice in this test.`,
        'Give each measurement its own, or use `iterations`.',
      )
    if ((worker.claimed.get(id) ?? task.id) !== task.id)
      throw new ForkbenchError(
        'LABEL_REPEATED',
        `Two tests of the same name measure "${label}".`,
        'Rename one of them.',
      )
    labels.add(name)
    worker.claimed.set(id, task.id)

    return async (figures) => {
      const measurement = {
        id,
        label,
        ...(variant !== undefined && { variant }),
        environment,
        ...figures,
      }
      if (closed) return measurement
      recorded.push(toJson(measurement))
      if (figures.latency) await shareWithVitest(bench, name, figures.latency)
      return measurement
    }
  }
  return {
    claim,
    close() {
      closed = true
    },
  }
}

/** Replays our samples through vitest's `bench`, so that its reporters and tools have them too. */
async function shareWithVitest(
  bench: TestContext['bench'],
  label: string,
  { samples }: Distribution,
) {
  let next = 0
  const replay = () => ({ overriddenDuration: samples[next++ % samples.length] })
  await bench(label, replay).run({ iterations: samples.length, time: 0, warmup: false })
}
