import { ForkbenchError } from '../../errors/error.js'
import type { Report } from '../../reports/view.js'
import type { GateOptions, GateSettings } from '../../results/gate-options.js'

/** What a run's baseline adds to its report. */
export type Outcome = Partial<Pick<Report, 'verdict' | 'sections' | 'caveats'>> & {
  failed: boolean
}

/** Settings when the gate was asked for, `false` when it is off, `undefined` when left unsaid. */
export type Gate = GateSettings | false | undefined

/** `FORKBENCH_GATE` switches the gate on or off whatever the plugin's option says. */
export function gateFrom(option: GateOptions | undefined): Gate {
  const settings = typeof option === 'object' ? option : {}
  const variable = process.env.FORKBENCH_GATE?.trim().toLowerCase()
  if (!variable) return option && settings
  if (variable === '1' || variable === 'true') return settings
  if (variable === '0' || variable === 'false') return false
  throw new ForkbenchError(
    'CONFIG_INVALID',
    `FORKBENCH_GATE is "${variable}".`,
    'Set it to 1 or 0.',
  )
}

export function missingBaseline(reason: string): Outcome {
  const text = `Failed: the gate has no baseline, as ${reason}. Run \`vitest bench -u\` and commit the file.`
  return { failed: true, verdict: { tone: 'bad', text } }
}
