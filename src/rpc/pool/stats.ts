import type { ErrorKind } from '../kinds.js'

/** What one endpoint of a pool has done since it was added. A batch counts as one attempt. */
export type EndpointStats = {
  /** The endpoint's id. */
  id: string
  /** Its URL's host, with the port. */
  host: string
  /** Its present weight. */
  weight: number
  /** Attempts that were answered or failed. Aborted ones are not counted. */
  requests: number
  /** Attempts that gave a result. */
  successes: number
  /** Attempts that failed, reverts included. */
  failures: number
  /** Attempts that were not the first of their request. */
  retried: number
  /** Attempts that the endpoint refused because of its rate limit. */
  throttled: number
  /** The number of failed attempts of each kind. */
  errors: Partial<Record<ErrorKind, number>>
  /** The mean duration of the successes, in milliseconds. It is absent before the first. */
  meanLatency: number | undefined
  /** Requests in its queue now. */
  waiting: number
  /** Requests that have been sent to it and are not answered yet. */
  inFlight: number
  /** Whether it is being avoided after repeated failures. */
  coolingOff: boolean
  /** How often Redis could not be asked, so that this process kept the rate limit alone. */
  redisFailures: number
}
