import type { EnvironmentTag } from '../results/environment-tag.js'
import type { Measurement } from '../results/measurement.js'
import type { AnvilConnection, AnvilServices } from './anvil/connection.js'
import type { LiveConnection, LiveServices } from './live/connection.js'

/** Plain data from which a worker can reach a running environment. */
export type Connection = AnvilConnection | LiveConnection

/** What a worker can ask of the process that owns the environment. */
export type Services = AnvilServices & LiveServices

/** Calls a service from a worker. */
export type Ask = <Name extends keyof Services>(
  name: Name,
  ...args: Parameters<Services[Name]>
) => Promise<Awaited<ReturnType<Services[Name]>>>

/** A started environment, as the process that owns it sees it. */
export type Environment = {
  connection: Connection
  services: Partial<Services>
  /** The tag as it stands now: traffic, spending and caveats grow during the run. */
  tag(): Omit<EnvironmentTag, 'name'>
  stop(): Promise<void>
  /** A measurement as the chain has it after `stop`. On a live network a reorg may have changed it. */
  revise?(measurement: Measurement): Measurement
}

/** Calls one of an environment's services. One that it does not have does nothing. */
export async function serve(
  environment: Environment | undefined,
  name: keyof Services,
  ...args: unknown[]
) {
  return (environment?.services[name] as ((...args: unknown[]) => unknown) | undefined)?.(...args)
}

/** What an environment needs from the run in order to start. */
export type StartContext = {
  /** The folder that holds `foundry.toml` and `.env`. */
  root: string
  /** The `anvil` option. */
  anvil: string | undefined
  /** The folder of fork recordings. */
  recordings: string
  /** Whether this process runs one of several shards, which know nothing of each other. */
  sharded?: boolean
  progress(line: string): void
}
