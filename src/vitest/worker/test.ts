import { test as base } from 'vitest'
import type { Chain } from '../../measure/chain.js'
import { createMeasure, type Measure } from '../../measure/measure.js'
import { openRecord } from './claim.js'
import { trackFileFixtures } from './file-fixtures.js'
import { opened } from './worker.js'

const withFixtures = base
  .extend('chain', { scope: 'file' }, (): Chain => opened().chain)
  .extend('measure', ({ task, bench }, { onCleanup }): Measure => {
    const { session, environment } = opened()
    const record = openRecord({ task, bench }, environment)
    onCleanup(record.close)
    return createMeasure(session, record.claim)
  })

/**
 * Vitest's `test`, with `chain` for set-up and `measure` for what is recorded.
 *
 * @example
 * test('ERC-20', async ({ chain, measure }) => {
 *   await measure.deploy('deploy', { contract: 'Token' })
 * })
 */
export const test = trackFileFixtures(withFixtures)

/** Vitest's hooks, able to ask for `chain`. */
export const beforeAll: typeof test.beforeAll = test.beforeAll.bind(test)
export const afterAll: typeof test.afterAll = test.afterAll.bind(test)
export const beforeEach: typeof test.beforeEach = test.beforeEach.bind(test)
export const afterEach: typeof test.afterEach = test.afterEach.bind(test)
