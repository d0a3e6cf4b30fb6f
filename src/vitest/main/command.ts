import type { MergeBase } from '../../base/merge-base.js'
import type { Side } from '../../base/side-run.js'
import type { RecordedGate } from '../../results/gate-options.js'
import { shared } from '../shared.js'

/** What `forkbench run` tells the plugin. Under `vitest bench` it is empty. */
export type Command = {
  /** Applies the gate's flags, where any was given. */
  gate?: ((recorded: RecordedGate) => RecordedGate) | undefined
  /** The tests that `--skip` named. */
  skip?: string[] | undefined
  /** `--base`, with those of vitest's flags that the base's run needs too. */
  base?: (MergeBase & { args: string[] }) | undefined
  /** Set in a process that measures one side of `--base` for another. */
  side?: Side | undefined
}

/** This process's command. */
export const command = shared<Command>('command', {})
