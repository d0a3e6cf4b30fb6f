import { test as base } from 'vitest'
import type { Chain } from '../../measure/chain.js'
import type { Measure } from '../../measure/measure.js'
import { trackFileFixtures } from './file-fixtures.js'
import { chainFixture, measureFixture } from './fixtures.js'

const withFixtures = base
  .extend('chain', { scope: 'file' }, (): Chain => chainFixture())
  .extend('measure', ({ task, bench }, { onCleanup }): Measure => {
    const { measure, close } = measureFixture({ task, bench })
    onCleanup(close)
    return measure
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

/** Vitest's `beforeAll`, able to ask for `chain`. What it sets up stays for its file or `describe`. */
export const beforeAll: typeof test.beforeAll = test.beforeAll.bind(test)
/** Vitest's `afterAll`, able to ask for `chain`. */
export const afterAll: typeof test.afterAll = test.afterAll.bind(test)
/** Vitest's `beforeEach`, able to ask for `chain` and `measure`. */
export const beforeEach: typeof test.beforeEach = test.beforeEach.bind(test)
/** Vitest's `afterEach`, able to ask for `chain` and `measure`. */
export const afterEach: typeof test.afterEach = test.afterEach.bind(test)
