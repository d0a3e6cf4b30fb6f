import type { RunnerTestFile } from 'vitest'
import type { Session } from '../../measure/session.js'
import type { FixtureHook } from './worker.js'

type Rewind = () => Promise<void>

/** A file or a `describe`: the state before its `beforeAll`, and after. */
type Level = { before: Rewind; ready?: Rewind }

/** Puts the chain back around files, `describe`s and tests. */
export type Rewinder = ReturnType<typeof createRewinder>

/**
 * Gives each test the state that its own `beforeAll` hooks and the file's fixtures left, and no
 * other: a `describe` takes its set-up with it when it ends.
 */
export function createRewinder(
  session: Session,
  checkpoint: () => Promise<Rewind>,
  fixtureHooks: Set<FixtureHook>,
) {
  const levels: Level[] = []
  const mark = async (): Promise<Rewind> => {
    const rewind = await session.inTurn(checkpoint)
    const codeDependent = [...session.codeDependent]
    return async () => {
      await session.inTurn(rewind)
      session.codeDependent.clear()
      for (const value of codeDependent) session.codeDependent.add(value)
    }
  }

  /**
   * Vitest sets a file-scoped fixture up in the first test that asks for it. That would be undone
   * with the test, and would make addresses depend on which tests ran; so all are set up first.
   */
  async function setUpFixtures(file: RunnerTestFile): Promise<void> {
    for (const hook of fixtureHooks) {
      const undo = await mark()
      // One that fails is tried again by the tests that ask for it, and fails just those.
      await hook(file).catch(undo)
    }
  }

  async function reset(file: RunnerTestFile): Promise<void> {
    const level = levels.at(-1)
    if (!level) return
    if (level.ready) return level.ready()
    if (levels.length === 1) await setUpFixtures(file)
    level.ready = await mark()
  }

  return {
    reset,
    async enter(file: RunnerTestFile): Promise<void> {
      await reset(file)
      levels.push({ before: await mark() })
    },
    async leave(): Promise<void> {
      await levels.pop()?.before()
    },
  }
}
