import type { Distribution } from '../results/distribution.js'
import type { ProbeInfo } from './info.js'

/** A probe's verdict. It is `skipped` when it could not apply, was not allowed or was interrupted. */
export type ProbeStatus = 'pass' | 'warn' | 'fail' | 'skipped'

/** An error that a probe met, as plain data with no secret in it. */
export type ProbeError = {
  /** A stable code, such as `RPC_RATE_LIMIT`. */
  code: string
  /** What happened, followed by the advice. */
  message: string
  /** What to do about it. */
  advice: string
  /** Whether the same request could still succeed: later, elsewhere or in parts. */
  recoverable: boolean
}

/** What one probe found out about one endpoint. */
export type ProbeResult = {
  /** The probe's name. */
  probe: string
  /** The probe's group. */
  group: ProbeInfo['group']
  /** The endpoint's id, which is its host unless you gave it one. */
  endpoint: string
  /** The verdict. */
  status: ProbeStatus
  /** The finding in one line, as the report prints it. */
  summary: string
  /** Facts that are not numbers. Their names depend on the probe. */
  data: Record<string, unknown>
  /** Counts, milliseconds and rates a second. A figure that could not be had is absent. */
  metrics: Record<string, number | undefined>
  /** Distributions of timings, in milliseconds. */
  timings: Record<string, Distribution | undefined>
  /** The errors that it met, one for each code. */
  errors: ProbeError[]
  /** How long the probe took, in milliseconds. */
  duration: number
}
