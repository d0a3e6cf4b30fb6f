import { relative, resolve } from 'node:path'
import { ForkbenchError } from '../../errors/error.js'
import { portable } from '../../foundry/sources.js'
import type { GateOptions, RecordedGate } from '../../results/gate-options.js'
import type { Run } from '../../results/run.js'
import { command } from './command.js'

/** A run with the gate's settings recorded in it. */
export type GatedRun = Run & { gate: RecordedGate & { baseline: string } }

/**
 * The gate's settings for the run file. Switching the gate off is not recorded: that spares the run
 * itself, so that `forkbench compare` can judge it against another base.
 */
export function recordGate(
  { gate, baseline }: { gate?: GateOptions; baseline: string },
  home: string,
): GatedRun['gate'] {
  const settings = typeof gate === 'object' ? gate : {}
  return {
    ...(command.gate?.(settings) ?? settings),
    required: Boolean(gateVariable() || gate || command.gate),
    baseline: portable(relative(home, resolve(home, baseline))),
  }
}

/** `FORKBENCH_GATE` switches the gate on or off whatever else is said. A flag of the gate's switches it on. */
export function isGateOff(option: GateOptions | undefined): boolean {
  return (gateVariable() ?? command.gate ?? option) === false
}

function gateVariable(): boolean | undefined {
  const variable = process.env.FORKBENCH_GATE?.trim().toLowerCase()
  if (!variable) return undefined
  if (variable === '1' || variable === 'true') return true
  if (variable === '0' || variable === 'false') return false
  throw new ForkbenchError(
    'CONFIG_INVALID',
    `FORKBENCH_GATE is "${variable}".`,
    'Set it to 1 or 0.',
  )
}
