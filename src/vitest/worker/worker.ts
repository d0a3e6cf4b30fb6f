import type { RunnerTestFile } from 'vitest'
import { ForkbenchError } from '../../errors/error.js'
import type { Chain } from '../../measure/chain.js'
import type { Session } from '../../measure/session.js'
import { shared } from '../shared.js'

/** Sets up one file-scoped fixture ahead of its first use. */
export type FixtureHook = (file: RunnerTestFile) => Promise<unknown>

/** What the runner and the fixtures share within a worker. */
type Shared = {
  opened?: { environment: string; session: Session; chain: Chain }
  /** Of the fixtures that the present file's tests can ask for. */
  fixtureHooks: Set<FixtureHook>
  /** Measurement ids in the present file, each with the id of the test that has it. */
  claimed: Map<string, string>
}

/** This worker's state. */
export const worker = shared<Shared>('worker', { fixtureHooks: new Set(), claimed: new Map() })

/** The environment that this worker runs. Throws outside a bench file of forkbench's. */
export function opened(): NonNullable<Shared['opened']> {
  if (worker.opened) return worker.opened
  throw new ForkbenchError(
    'PLUGIN_MISSING',
    '`chain` and `measure` work only in a bench file that forkbench runs.',
    'Add `forkbench()` to the plugins of your vitest config, name the file `*.bench.ts`, and run `vitest bench`.',
  )
}
