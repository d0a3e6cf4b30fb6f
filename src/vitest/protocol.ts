import type { Connection, Services } from '../environments/environment.js'
import type { Session } from '../measure/session.js'
import type { ChannelAddress } from './channel.js'

/** What each worker is given before it starts. */
export type Provided = ChannelAddress & { environment: string }

/** The answer to a worker's `open`. */
export type Opened =
  | { skip: string }
  | ({ connection: Connection; explain: boolean } & Pick<
      Session,
      'build' | 'timing' | 'root' | 'keyVariables'
    >)

/** Whether one of vitest's files is a Solidity test, which forge runs. */
export function isForgeTestFile(path: string): boolean {
  return path.endsWith('.sol')
}

/** One forge test, as its worker reports it. Measurements are JSON text. */
export type ForgeTestResult = {
  contract: string
  name: string
  skip?: string
  /** forge's reason, and the function that failed: the test or `setUp`. */
  failure?: { message: string; signature: string }
  measurements: string[]
}

/** The answer to a worker's `forgeTests`, for one Solidity file. */
export type ForgeTestFile = { skip: string } | { results: ForgeTestResult[] }

/** A worker's request to vitest's main process. */
export type Message = {
  environment: string
  name: 'open' | 'forgeTests' | 'usedCompiler' | keyof Services
  args: unknown[]
}

declare module 'vitest' {
  interface ProvidedContext {
    forkbench?: Provided
  }

  // JSON text throughout: vitest's own reporters write `meta` out, and cannot write a `bigint`.
  interface TaskMeta {
    /** On a test: its measurements. */
    forkbench?: string[]
    /** On a file: its part of the run, so that blob reports carry it. */
    forkbenchPart?: string
    /** On a file or a suite: why all of its tests were skipped. */
    forkbenchSkip?: string
  }
}
