import type { Finding } from './finding.js'
import type { ProbeInfo } from './info.js'
import type { Target } from './target.js'

/** A probe that can run. `others` are the other endpoints of the run, and its reference. */
export type Probe = ProbeInfo & { run(target: Target, others: Target[]): Promise<Finding> }
