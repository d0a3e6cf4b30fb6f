import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { text } from 'node:stream/consumers'
import type { Call } from '../call.js'
import { isKind } from '../errors.js'
import { type Answer, answerText, toAnswer } from '../server-side.js'
import { FORWARDED } from './keys.js'
import type { Source } from './source.js'

const HOST = '127.0.0.1'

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

  const server = createServer(async (request, response) => {
    const body = await text(request).catch(() => '')
    const reply = await answerText(body, (calls) => Promise.all(calls.map(answer)))
    response.setHeader('content-type', 'application/json').end(reply)
  })
  // Anvil does not retry, so a connection must not close under it.
  server.keepAliveTimeout = 0
  await once(server.listen(0, HOST), 'listening')
  return {
    url: `http://${HOST}:${(server.address() as AddressInfo).port}`,
    /** The last failure since this was last called. */
    takeFailure(): unknown {
      const taken = failure
      failure = undefined
      return taken
    },
    close(): void {
      server.close()
      server.closeAllConnections()
    },
  }
}
