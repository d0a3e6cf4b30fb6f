import {
  inject,
  type RunnerTask,
  type RunnerTestCase,
  type RunnerTestSuite,
  TestRunner,
  vi,
} from 'vitest'
import { messageOf } from '../../errors/error.js'
import { isForgeTestFile } from '../protocol.js'
import { declareForgeTests } from './forge-test-file.js'
import { createRewinder, type Rewinder } from './rewinder.js'
import { worker } from './worker.js'

type Start = { skip?: string; failure?: unknown; rewinder?: Rewinder }

/** Vitest's own runner, with the chain put back around each file, `describe` and test. */
export default class ForkbenchRunner extends TestRunner {
  #start: Start | undefined
  #entered = new WeakSet<RunnerTestSuite>()

  onBeforeCollect(): void {
    // Files share a worker for speed, but not the state of their modules.
    vi.resetModules()
    worker.fixtureHooks.clear()
    worker.claimed.clear()
  }

  override async importFile(path: string, source: Parameters<TestRunner['importFile']>[1]) {
    if (isForgeTestFile(path)) return declareForgeTests(path)
    // Before the file is imported, because it may import what forge builds.
    this.#start ??= await start()
    return super.importFile(path, source)
  }

  /** forge runs its own tests, so they need no chain of ours. */
  #startOf({ file }: RunnerTask): Start {
    return (!isForgeTestFile(file.filepath) && this.#start) || {}
  }

  override async onBeforeRunSuite(suite: RunnerTestSuite): Promise<void> {
    const { skip, failure, rewinder } = this.#startOf(suite)
    if (failure) return fail(suite, failure)
    if (skip) skipAll(suite, skip)
    await super.onBeforeRunSuite(suite)
    if (!willRun(suite)) return
    await rewinder?.enter(suite.file).then(
      () => this.#entered.add(suite),
      (error) => fail(suite, error),
    )
  }

  override async onBeforeRunTask(test: RunnerTask): Promise<void> {
    await super.onBeforeRunTask(test)
    if (willRun(test))
      await this.#startOf(test)
        .rewinder?.reset(test.file)
        .catch((error) => fail(test, error))
  }

  override async onAfterRetryTask(
    test: RunnerTestCase,
    options: { retry: number; repeats: number },
  ) {
    await super.onAfterRetryTask(test, options)
    if (test.retry || test.repeats) await this.#startOf(test).rewinder?.reset(test.file)
  }

  override async onAfterRunSuite(suite: RunnerTestSuite): Promise<void> {
    skipIfImpossible(suite)
    try {
      if (this.#entered.has(suite)) await this.#startOf(suite).rewinder?.leave()
      const node = worker.opened?.session.node
      if (suite === suite.file && node?.kind === 'live') await node.saveLedger()
    } catch (error) {
      if (suite.result?.state !== 'fail') fail(suite, error)
    }
    await super.onAfterRunSuite(suite)
  }
}

async function start(): Promise<Start> {
  const provided = inject('forkbench')
  // `vitest list` collects files and starts nothing.
  if (!provided) return {}
  try {
    // A run of forge tests alone needs none of it.
    const { openSession } = await import('./open-session.js')
    const skip = await openSession(provided)
    const session = worker.opened?.session
    if (session?.node.kind !== 'anvil') return { skip }
    return { rewinder: createRewinder(session, session.node.checkpoint, worker.fixtureHooks) }
  } catch (failure) {
    return { failure }
  }
}

function willRun(task: RunnerTask): boolean {
  return (task.mode === 'run' || task.mode === 'queued') && task.result?.state !== 'fail'
}

function fail(task: RunnerTask, error: unknown): void {
  const { name = 'Error', stack } = error as Partial<Error>
  task.result = {
    ...task.result,
    state: 'fail',
    errors: [{ name, message: messageOf(error), stack }],
  }
}

function skipAll(task: RunnerTask, reason: string): void {
  task.mode = 'skip'
  if (task.type !== 'suite') return
  task.meta.forkbenchSkip = reason
  for (const child of task.tasks) skipAll(child, reason)
}

/** A `beforeAll` that needs what a live network cannot do skips its tests, as a test would itself. */
function skipIfImpossible(suite: RunnerTestSuite): void {
  const [error, ...others] = suite.result?.errors ?? []
  if (error?.code !== 'NOT_ON_LIVE' || others.length > 0) return
  suite.meta.forkbenchSkip = error.message
  suite.result = { ...suite.result, state: 'skip', errors: undefined }
}
