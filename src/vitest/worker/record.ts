import type { TestContext } from 'vitest'
import { ForkbenchError } from '../../errors/error.js'
import type { Claim, Session } from '../../measure/session.js'
import type { Distribution } from '../../results/distribution.js'
import { withVariant } from '../../results/ids.js'
import { toJson } from '../../results/json.js'
import { worker } from './worker.js'

/** Records one try of one test: a retry or a repeat starts afresh. `close` ends it. */
export function openRecord(
  { task, bench }: Pick<TestContext, 'task' | 'bench'>,
  { environment, session }: { environment: string; session: Session },
) {
  const recorded: string[] = []
  const revisions: (() => void)[] = []
  const names = new Set<string>()
  let closed = false
  task.meta.forkbench = recorded

  function takeId(name: string): string {
    const id = `${task.fullName} > ${name}`
    if (closed) throw testOver(`"${name}" was measured`)
    if (names.has(name))
      throw new ForkbenchError(
        'LABEL_REPEATED',
        `The label "${name}" is used twice in this test.`,
        'Give each measurement its own label or `variant`, or use `iterations`.',
      )
    if ((worker.claimed.get(id) ?? task.id) !== task.id)
      throw new ForkbenchError(
        'LABEL_REPEATED',
        `Two tests of the same name measure "${name}".`,
        'Rename one of them.',
      )
    names.add(name)
    worker.claimed.set(id, task.id)
    return id
  }

  const claim: Claim = (label, variant) => {
    checkLabel(label, variant)
    const name = withVariant(label, variant)
    const identity = {
      id: takeId(name),
      label,
      ...(variant !== undefined && { variant }),
      environment,
    }
    return async (figures) => {
      const current = () => ({
        ...identity,
        ...(typeof figures === 'function' ? figures() : figures),
      })
      const measurement = current()
      if (closed) return measurement
      const index = recorded.push(toJson(measurement)) - 1
      const known = session.codeDependent.size
      revisions.push(() => {
        if (session.codeDependent.size > known) recorded[index] = toJson(current())
      })
      if (measurement.latency) await shareWithVitest(bench, name, measurement.latency)
      return measurement
    }
  }

  // Work that a test leaves running must not reach the chain of the next one.
  const inTurn: Session['inTurn'] = (work) =>
    closed ? Promise.reject(testOver('A measurement went on')) : session.inTurn(work)

  return {
    claim,
    session: { ...session, inTurn },
    close() {
      closed = true
      for (const revise of revisions.splice(0)) revise()
    },
  }
}

function checkLabel(label: unknown, variant: unknown): void {
  const isName = (value: unknown) => typeof value === 'string' && value.trim() !== ''
  if (!isName(label))
    throw new ForkbenchError(
      'LABEL_INVALID',
      'A measurement has no label.',
      'Give one as the first argument.',
    )
  if (variant !== undefined && !isName(variant))
    throw new ForkbenchError(
      'LABEL_INVALID',
      `The variant of "${label}" is not a name.`,
      "Give a string, such as `{ variant: 'Solady' }`.",
    )
}

function testOver(what: string): ForkbenchError {
  return new ForkbenchError('TEST_OVER', `${what} after its test ended.`, 'Await it.')
}

/** Replays our samples through vitest's `bench`, so that its reporters and tools have them too. */
async function shareWithVitest(
  bench: TestContext['bench'],
  name: string,
  { samples }: Distribution,
) {
  let next = 0
  const replay = () => ({ overriddenDuration: samples[next++ % samples.length] })
  await bench(name, replay).run({ iterations: samples.length, time: 0, warmup: false })
}
