import type { Distribution } from '../results/distribution.js'
import type { Target } from './target.js'

export type ProbeStatus = 'pass' | 'warn' | 'fail' | 'skipped'

export type ProbeError = { code: string; message: string; advice: string; recoverable: boolean }

/** What one probe found out about one endpoint. */
export type Finding = {
  status: ProbeStatus
  summary: string
  data?: Record<string, unknown>
  /** Counts, milliseconds and rates a second. One that could not be had is absent. */
  metrics?: Record<string, number | undefined>
  timings?: Record<string, Distribution | undefined>
  errors?: unknown[]
}

export type ProbeResult = Required<Omit<Finding, 'errors'>> & {
  probe: string
  group: ProbeInfo['group']
  /** The endpoint's id: its host. */
  endpoint: string
  errors: ProbeError[]
  /** Milliseconds that the probe took. */
  duration: number
}

export type ProbeInfo = {
  name: string
  group: 'health' | 'research'
  description: string
  /** It needs `authorized` off loopback; a sustained load is refused on public endpoints. */
  load?: 'burst' | 'sustained'
}

/** `others` are the run's other endpoints, and its reference. */
export type Probe = ProbeInfo & { run(target: Target, others: Target[]): Promise<Finding> }
