import type { Call } from '../call.js'
import { isKind } from '../errors.js'
import { startLoopbackServer } from '../loopback-server.js'
import { type Answer, toAnswer } from '../server-side.js'
import { FORWARDED } from './keys.js'
import type { Source } from './source.js'

/** Anvil gets only this message for a failure. `takeFailure` gives the real error. */
const GATEWAY_FAILED = 'the forkbench gateway could not fetch this'

/**
 * The loopback server that Anvil forks from, so that it never sees the provider or its key.
 * `fixed` holds answers by method, for what would otherwise differ from run to run.
 */
export async function startGateway(source: Source, fixed: Record<string, unknown>) {
  let failure: unknown

  async function answer(call: Call): Promise<Answer> {
    if (Object.hasOwn(fixed, call.method)) return { result: fixed[call.method] }
    if (!FORWARDED.test(call.method))
      return { error: { code: -32601, message: 'Method not found' } }
    try {
      return { result: await source.request(call) }
    } catch (error) {
      if (isKind(error, 'revert')) return toAnswer({ error })
      failure = error
      return { error: { code: -32000, message: GATEWAY_FAILED } }
    }
  }

  return {
    ...(await startLoopbackServer(answer)),
    /** The last failure since this was last called. */
    takeFailure(): unknown {
      const taken = failure
      failure = undefined
      return taken
    },
  }
}
