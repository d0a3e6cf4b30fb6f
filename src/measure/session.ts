import type { ChainNode } from '../environments/node.js'
import type { Artifact } from '../foundry/artifacts.js'
import type { Measurement } from '../results/measurement.js'

/** What `chain` and `measure` work with. */
export type Session = {
  node: ChainNode
  artifacts: { get(id: string): Artifact; all(): Artifact[] }
  timing: { warmups: number; iterations: number }
  /** Runs `work` when all that was asked before it is over, so that nonces and order are certain. */
  inTurn<Result>(work: () => Promise<Result>): Promise<Result>
}

/** A measurement before it is given its place in the run. */
export type Figures = Omit<Measurement, 'id' | 'label' | 'environment'>

export function createQueue(): Session['inTurn'] {
  let last: Promise<unknown> = Promise.resolve()
  return (work) => {
    const result = last.then(work)
    last = result.catch(() => {})
    return result
  }
}
