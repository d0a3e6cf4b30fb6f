// Run files have kept version 1, as each release has only added to them. All that tells the files of
// earlier releases apart is here.
import type { Measurement } from './measurement.js'
import type { ResultSet } from './result-set.js'
import type { Run } from './run.js'

/** A run as one side of a comparison, marked with what the release that wrote it did not measure. */
export function comparableRun(run: Run): ResultSet {
  if (run.build) return run
  return {
    ...run,
    environments: run.environments.map((each) => ({ ...each, callsOnly: true })),
    // Both 0.1 and 0.2 give their version as 0.1.0, and 0.2 always records its gate.
    measurements: run.gate ? run.measurements : run.measurements.map(ofFirstRelease),
  }
}

function ofFirstRelease(measurement: Measurement) {
  return { ...measurement, firstRelease: true, uncheckedLines: measurement.explanation && true }
}
