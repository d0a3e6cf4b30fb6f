import { mkdirSync, mkdtempSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { execa } from 'execa'
import { ForkbenchError } from '../../errors/error.js'
import type { Build } from '../build.js'
import { forgeOptions, WHOLE_TRACES } from '../forge.js'
import { withoutProxy } from '../fork-proxy.js'
import { withoutSecrets } from '../messages.js'
import { readTestOutput, type TestEvent, type TestName } from './output.js'

/** One run of `forge test`. Where a setting is absent, the repo's own holds. */
export type TestCommand = {
  /** Run each of a test's calls as a transaction. */
  isolate?: true | undefined
  /** As `FOUNDRY_HARDFORK` spells it. It sets the rules, and recompiles nothing. */
  hardfork?: string | undefined
  /** The chain to run on. */
  fork?: { url: string; block: number; chainId: number | string } | undefined
  /** forge's own flags that select tests. */
  flags: string[]
  fuzzSeed: number
  /** Trace each call, or every opcode too. */
  traces?: 'calls' | 'steps'
  /** The tests whose results to read. */
  wanted(test: TestName): boolean
  signal: AbortSignal
  onStarted?: (() => void) | undefined
}

/**
 * forge builds all of its output in memory and copies it, and spends half of its time on the page
 * faults. With huge pages from its allocator, jemalloc, it has a small part of them.
 */
const HUGE_PAGES = process.platform === 'linux' && {
  _RJEM_MALLOC_CONF: process.env._RJEM_MALLOC_CONF ?? 'thp:always',
}

/** Runs forge's tests, and gives what forge prints. */
export async function* runTests(build: Build, command: TestCommand): AsyncGenerator<TestEvent> {
  mkdirSync(build.cache, { recursive: true })
  const scratch = mkdtempSync(join(build.cache, 'forkbench-'))
  const forge = execa(build.forge, argumentsFor(command), {
    ...forgeOptions(build, { ...variablesFor(command), ...scratchVariables(build, scratch) }),
    buffer: { stdout: false, stderr: true },
    cancelSignal: command.signal,
  })
  command.onStarted?.()
  let tests = 0
  try {
    for await (const event of readTestOutput(forge.stdout, (test) => {
      tests++
      return command.wanted(test)
    }))
      yield event
    const { exitCode, stderr, shortMessage } = await forge
    // forge exits 1 when a test fails, which its output has already said.
    if (exitCode !== 0 && !(exitCode === 1 && tests > 0)) throw failed(stderr || `${shortMessage}`)
  } catch (error) {
    if (error instanceof SyntaxError || (error as Error).name === 'ZodError')
      throw unreadable(build, error)
    throw error
  } finally {
    forge.kill()
    rmSync(scratch, { recursive: true, force: true })
  }
}

function argumentsFor({ fork, flags, traces }: TestCommand): string[] {
  const forking = fork && [`--fork-url=${fork.url}`, `--fork-block-number=${fork.block}`]
  return [
    'test',
    '--json',
    ...(traces ? [traces === 'steps' ? '-vvvvv' : '-vvvv'] : []),
    ...(forking ? [...forking, '--no-rpc-rate-limit'] : []),
    ...flags,
  ]
}

/** Variables, not flags: a test with an inline setting is configured anew without the flags. */
function variablesFor({ isolate, hardfork, fork, fuzzSeed }: TestCommand) {
  return {
    ...(isolate && { FOUNDRY_ISOLATE: 'true' }),
    ...(hardfork && { FOUNDRY_HARDFORK: hardfork }),
    ...WHOLE_TRACES,
    ...HUGE_PAGES,
    FOUNDRY_FUZZ_RUNS: '1',
    FOUNDRY_FUZZ_SEED: `0x${fuzzSeed.toString(16)}`,
    // The dictionary draws on the bytecode, so with it an edit would change the inputs.
    FOUNDRY_FUZZ_DICTIONARY_WEIGHT: '0',
    FOUNDRY_INVARIANT_RUNS: '0',
    FOUNDRY_GAS_SNAPSHOT_EMIT: 'false',
    FOUNDRY_GAS_SNAPSHOT_CHECK: 'false',
    FOUNDRY_LIVE_LOGS: 'false',
    FOUNDRY_SHOW_PROGRESS: 'false',
    FORGE_GAS_REPORT: undefined,
    FORGE_SNAPSHOT_EMIT: undefined,
    FORGE_SNAPSHOT_CHECK: undefined,
    ...(fork && {
      FOUNDRY_CHAIN_ID: `${fork.chainId}`,
      // forge would file the embedded chain's state in the home folder, as the real chain's.
      FOUNDRY_NO_STORAGE_CACHING: 'true',
      ...withoutProxy(process.env),
    }),
  }
}

/** forge replays the inputs that it saved in earlier runs, and would save ours among them. */
function scratchVariables({ tests }: Build, scratch: string) {
  return {
    FOUNDRY_FUZZ_FAILURE_PERSIST_DIR: join(scratch, 'fuzz'),
    FOUNDRY_INVARIANT_FAILURE_PERSIST_DIR: join(scratch, 'invariant'),
    FOUNDRY_TEST_FAILURES_FILE: join(scratch, 'failures'),
    ...(tests.keepsCorpus && { FOUNDRY_FUZZ_CORPUS_DIR: join(scratch, 'corpus') }),
  }
}

function failed(stderr: string): ForkbenchError {
  return new ForkbenchError(
    'FORGE_FAILED',
    `forge test could not run:\n\n${withoutSecrets(stderr).trim().slice(-4000)}\n`,
    stderr.includes('key must be a string')
      ? 'A test uses `vm.pauseTracing`, whose trace forge cannot print. Remove that call, or leave its file out with `--exclude`.'
      : 'Fix what forge reports. If it was killed, it may have run out of memory: use `--shard`.',
  )
}

function unreadable({ forgeVersion }: Build, cause: unknown): ForkbenchError {
  return new ForkbenchError(
    'FORGE_FAILED',
    `The output of forge ${forgeVersion} ended early, or is not in the form that forkbench reads.`,
    'Check free memory, or set the `forge` option to the path of forge 1.7.',
    { cause },
  )
}
