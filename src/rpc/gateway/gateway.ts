import { text } from 'node:stream/consumers'
import type { Call } from '../call.js'
import type { RpcError } from '../errors.js'
import { LOOPBACK, startLoopbackServer } from '../loopback-server.js'
import { type Answer, answerText, toAnswer } from '../server-side.js'

/** A client gets only this message for a failure. The real error is among the `failures`. */
const GATEWAY_FAILED = 'the forkbench gateway could not fetch this'

/** What a gateway lets its client see of a chain. */
type GatewayRules = {
  /** The only methods that it passes on. */
  forwarded: RegExp
  /** Answers by method, which it gives by itself. */
  fixed: Record<string, unknown>
  /** Whether an error is the chain's answer, and so for the client to see. */
  isAnswer(error: unknown): boolean
}

/** The loopback server that Anvil or forge forks from, so that it never sees the provider or its key. */
export async function startGateway(
  request: (call: Call) => Promise<unknown>,
  { forwarded, fixed, isAnswer }: GatewayRules,
) {
  const failures: unknown[] = []

  async function answer(call: Call): Promise<Answer> {
    if (Object.hasOwn(fixed, call.method)) return { result: fixed[call.method] }
    if (!forwarded.test(call.method))
      return { error: { code: -32601, message: 'Method not found' } }
    try {
      return { result: (await request(call)) ?? null }
    } catch (error) {
      if (isAnswer(error)) return toAnswer({ error: error as RpcError })
      failures.push(error)
      return { error: { code: -32000, message: GATEWAY_FAILED } }
    }
  }

  const { port, close } = await startLoopbackServer(async (incoming, response) => {
    const body = await text(incoming).catch(() => '')
    const reply = await answerText(body, (calls) => Promise.all(calls.map(answer)))
    response.setHeader('content-type', 'application/json').end(reply)
  })
  return { url: `http://${LOOPBACK}:${port}`, close, failures }
}
