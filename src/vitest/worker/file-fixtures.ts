import { type TestAPI, TestRunner } from 'vitest'
import { hookAskingFor } from '../internals.js'
import { type FixtureHook, worker } from './worker.js'

type Callable = (...args: unknown[]) => unknown

/**
 * Wraps a `test` so that the runner learns which file-scoped fixtures a bench file can ask for.
 * Vitest has no way to list them, nor to set one up outside a test or a hook.
 */
export function trackFileFixtures<Test extends object>(test: Test, names: string[] = []): Test {
  const fixtureHooks = names.map(
    (name) =>
      hookAskingFor(name, test as unknown as TestAPI, TestRunner.getCurrentSuite()) as FixtureHook,
  )

  // `test.skip`, `test.for(…)` and the like are functions too, and share the fixtures.
  function track<Value>(value: Value): Value {
    if (typeof value !== 'function') return value
    return new Proxy(value as Value & Callable, {
      apply(target, self, args) {
        for (const hook of fixtureHooks) worker.fixtureHooks.add(hook)
        return track(Reflect.apply(target, self, args))
      },
      get(target, key) {
        const member = Reflect.get(target, key)
        if (key !== 'extend') return typeof key === 'string' ? track(member) : member
        return (...args: unknown[]) =>
          trackFileFixtures(Reflect.apply(member as Callable, target, args) as object, [
            ...new Set([...names, ...fileScoped(args)]),
          ])
      },
    })
  }
  return track(test)
}

/** From `extend(name, options, value)` or `extend({ name: [value, options] })`. */
function fileScoped([first, options]: unknown[]): string[] {
  const isFileScope = (given: unknown) => (given as { scope?: string } | null)?.scope === 'file'
  if (typeof first === 'string') return isFileScope(options) ? [first] : []
  return Object.entries(first as object).flatMap(([name, value]) =>
    Array.isArray(value) && isFileScope(value[1]) ? name : [],
  )
}
