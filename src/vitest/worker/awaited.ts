import { ForkbenchError } from '../../errors/error.js'
import { atCallSite, type Method } from './call-sites.js'

/** A promise that knows whether anything waits for it: `await` calls `then` on a subclass. */
class WatchedPromise<Value> extends Promise<Value> {
  static override readonly [Symbol.species] = Promise
  isAwaited = false

  // biome-ignore lint/suspicious/noThenProperty: it is a promise
  override then<A = Value, B = never>(
    onValue?: ((value: Value) => A | PromiseLike<A>) | null,
    onError?: ((error: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    this.isAwaited = true
    return super.then(onValue, onError)
  }
}

type WatchedCall = {
  label: string | undefined
  site: Error
  promise: WatchedPromise<unknown>
  outcome?: { cause?: unknown }
}

/**
 * Watches one test's calls of `measure`, so that one without `await` fails the test and cannot vanish.
 * As with `withCallSite`, their errors point at the user's line.
 */
export function watchAwaits(labelOf: (args: unknown[]) => string | undefined) {
  const calls: WatchedCall[] = []
  let isOver = false

  return {
    watch:
      (method: Method): Method =>
      (...args) => {
        const [label, site] = [labelOf(args), new Error()]
        const result = (method(...args) as Promise<unknown>).catch((error) => {
          throw atCallSite(error, site, label)
        })
        // No test is left to fail, so vitest is to see the rejection.
        if (isOver) return result
        const promise = new WatchedPromise((resolve, reject) => result.then(resolve, reject))
        const call: WatchedCall = { label, site, promise }
        calls.push(call)
        Promise.prototype.then.call(
          promise,
          () => Object.assign(call, { outcome: {} }),
          (cause) => Object.assign(call, { outcome: { cause } }),
        )
        return promise
      },

    /** Ends the test. Gives the error for the first call that it did not wait for, if there is one. */
    finish(): unknown {
      isOver = true
      // Vitest keeps a test's fixtures until its file ends, so the results are let go of here.
      const call = calls.splice(0).find(({ promise, outcome }) => !promise.isAwaited || !outcome)
      if (!call) return undefined
      const error = new ForkbenchError(
        'NOT_AWAITED',
        `The test did not wait for its measurement "${call.label}".`,
        'Put `await` before the call. In a loop use `for … of`, since `forEach` does not wait.',
        call.outcome,
      )
      return atCallSite(error, call.site)
    },
  }
}
