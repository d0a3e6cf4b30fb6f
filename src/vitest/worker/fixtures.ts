import type { TestContext } from 'vitest'
import type { Chain } from '../../measure/chain.js'
import { createMeasure, type Measure } from '../../measure/measure.js'
import type { MeasureOptions } from '../../measure/requests.js'
import { withVariant } from '../../results/ids.js'
import { watchAwaits } from './awaited.js'
import { withCallSite, wrapMethods } from './call-sites.js'
import { openRecord } from './record.js'
import { opened } from './worker.js'

/** The `chain` of one file, whose errors and whose client's errors point at the user's line. */
export function chainFixture(): Chain {
  const { chain } = opened()
  let client: Chain['client'] | undefined
  return Object.defineProperty(wrapMethods(chain, withCallSite), 'client', {
    get: () => (client ??= wrapMethods(chain.client, withCallSite)),
  })
}

/** The `measure` of one try of one test, and what to call when that ends. */
export function measureFixture(context: Pick<TestContext, 'task' | 'bench'>): {
  measure: Measure
  close(): void
} {
  const record = openRecord(context, opened())
  const awaits = watchAwaits(labelOf)
  const { session, claim } = record
  const replay: Measure['replay'] = async (...args) =>
    (await import('../../replay/measure.js')).measureReplay(session, claim, ...args)
  const measure = wrapMethods({ ...createMeasure(session, claim), replay }, awaits.watch)
  return {
    measure,
    close() {
      record.close()
      const error = awaits.finish()
      // A test that failed or skipped itself has a reason to leave calls behind.
      const { state, pending } = (context.task.result ?? {}) as {
        state?: string
        pending?: boolean
      }
      if (error && state !== 'fail' && !pending) throw error
    },
  }
}

function labelOf([label, , options]: unknown[]): string | undefined {
  if (typeof label !== 'string' || label.trim() === '') return undefined
  return withVariant(label, (options as MeasureOptions | undefined)?.variant)
}
