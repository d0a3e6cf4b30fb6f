import type { Hex } from 'viem'
import type { Call, ChainNode } from '../environments/node.js'
import type { Artifacts } from '../foundry/artifacts.js'
import type { Build } from '../foundry/build.js'
import type { Explained, GasOutcome } from '../results/explanation.js'
import type { Measurement } from '../results/measurement.js'

/** What `chain` and `measure` work with. */
export type Session = {
  node: ChainNode
  artifacts: Artifacts
  /** Absent in a repo with no `foundry.toml`. */
  build: Build | undefined
  /** The folder whose packages the bench files use. */
  root: string
  /** Present when gas is to be explained. Call it before sending, and what it gives afterwards. */
  explain?(
    call: Call,
    block: 'latest' | 'pending',
  ): Promise<(gas: GasOutcome, hash?: Hex) => Promise<Explained>>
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
