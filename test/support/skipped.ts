import { appendFileSync } from 'node:fs'
import { inject } from 'vitest'

/** Says what this machine cannot test, and why. It is printed in a box after vitest's summary. */
export function noteSkipped(note) {
  appendFileSync(inject('skipped'), `${note}\n`)
}
