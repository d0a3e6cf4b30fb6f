import type { Abi, Hex } from 'viem'
import type { CallRequest, ChainNode } from '../environments/node.js'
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
  explain?(call: CallRequest, block: 'latest' | 'pending', abi?: Abi): Promise<FinishExplanation>
  /** The variables that the config's live environments take their keys from. */
  keyVariables: string[]
  timing: { warmups: number; iterations: number }
  /** Addresses and hashes on the chain that a comment in the source can move. Rewound with the chain. */
  codeDependent: Set<string>
  /** Runs `work` when all that was asked before it is over, so that nonces and order are certain. */
  inTurn<Result>(work: () => Promise<Result>): Promise<Result>
}

/** Says where the gas went, once the gas is known. */
export type FinishExplanation = (gas: GasOutcome, hash?: Hex) => Promise<Explained>

/** A measurement without its id, label and environment. */
export type Figures = Omit<Measurement, 'id' | 'label' | 'environment'>

/**
 * Records the figures of one measurement. Figures given as a function are worked out again when the
 * test ends, if it made more code-dependent addresses: one may have been used before it was deployed.
 */
export type Recorder = <Recorded extends Figures>(
  figures: Recorded | (() => Recorded),
) => Promise<Measurement & Recorded>

/** Takes a label for one measurement, or throws if it cannot be used. */
export type Claim = (label: string, variant?: string) => Recorder

/** Makes a session's `inTurn`. */
export function createQueue(): Session['inTurn'] {
  let last: Promise<unknown> = Promise.resolve()
  return (work) => {
    const result = last.then(work)
    last = result.catch(() => {})
    return result
  }
}
