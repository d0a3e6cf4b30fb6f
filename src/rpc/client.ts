import { messageOf } from '../errors/error.js'
import type { Call, Outcome } from './call.js'
import { classify, type Failure, pageText } from './classify.js'
import type { EndpointOptions } from './endpoint.js'
import { RpcError } from './errors.js'
import { hostOf, isSocketUrl } from './hosts.js'
import { createRedactor } from './redact.js'
import { openHttp } from './transports/http.js'
import { openWebSocket } from './transports/socket.js'
import type { Received, SendOptions } from './transports/transport.js'

/** One round trip. A batch's `result` is a list of outcomes, in the order of its calls. */
export type Exchange = Outcome & {
  /** Milliseconds to the last byte, and to the first. */
  duration: number
  firstByte?: number
  headers?: Received['headers']
}

/** What `openClient` gives. */
export type EndpointClient = ReturnType<typeof openClient>

type Message = Call & { jsonrpc: '2.0'; id: number }

const LONGEST_QUOTE = 300

/**
 * Sends each request to one endpoint exactly once, and classifies the reply. The pool adds retries
 * and failover on top of this, while the probes use it directly.
 *
 * @example
 * const { result, error, duration } = await openClient({ url }).exchange({ method: 'eth_chainId' })
 */
export function openClient(endpoint: EndpointOptions) {
  const transport = isSocketUrl(endpoint.url) ? openWebSocket(endpoint) : openHttp(endpoint)
  const id = endpoint.id ?? hostOf(endpoint.url)
  const redact = createRedactor(endpoint)
  let lastId = 0
  const toMessage = ({ method, params }: Call): Message => ({
    jsonrpc: '2.0',
    id: ++lastId,
    method,
    params: params ?? [],
  })

  function failed(failure: Failure): Outcome {
    const { kind, reply, ...rest } = classify(failure)
    const text = failure.error
      ? networkMessage(failure.error)
      : (reply?.message ?? pageText(failure.body))
    const said = redact(text)
      .slice(0, LONGEST_QUOTE)
      .replace(/[\p{Cc}\s]+/gu, ' ')
      .trim()
    const where = { endpoint: id, method: failure.method, status: failure.status ?? undefined }
    return { error: new RpcError(kind, { ...rest, ...where, said, reply: redact(reply) }) }
  }

  function callOutcome(received: Received, body: unknown, method: string): Outcome {
    const { result, error } = (body ?? {}) as { result?: unknown; error?: unknown }
    if (result !== undefined && !error && (received.status ?? 200) < 300) return { result }
    return failed({ ...received, body, method })
  }

  function batchOutcome(received: Received, messages: Message[]): Outcome {
    const { body } = received
    if (!Array.isArray(body)) return failed({ ...received, batch: true })
    const byId = new Map(body.map((item) => [Number(item?.id), item]))
    // One error may stand for the whole batch, under any id.
    const lone =
      body.length < messages.length &&
      body.every((item) => item?.error) &&
      failed({ ...received, batch: true })
    if (lone && lone.error?.action !== 'fail') return lone
    const outcomes = messages.map(({ id, method }) =>
      callOutcome({ ...received, status: 200 }, byId.get(id), method),
    )
    return outcomes.every(({ error }) => error?.kind === 'batch-limit')
      ? (outcomes[0] as Outcome)
      : { result: outcomes }
  }

  /** Rejects only when `signal` aborts, or the request is not JSON. */
  async function exchange(calls: Call | Call[], options: SendOptions = {}): Promise<Exchange> {
    options.signal?.throwIfAborted()
    const sent = Array.isArray(calls) ? calls.map(toMessage) : toMessage(calls)
    const outgoing = { text: serialize(sent), ids: [sent].flat().map(({ id }) => id) }
    const start = performance.now()
    try {
      const received = await transport.send(outgoing, options)
      const times = { duration: performance.now() - start, firstByte: received.firstByteAt - start }
      const outcome = Array.isArray(sent)
        ? batchOutcome(received, sent)
        : callOutcome(received, received.body, sent.method)
      return { ...outcome, ...times, headers: received.headers }
    } catch (error) {
      options.signal?.throwIfAborted()
      const about = Array.isArray(sent) ? { batch: true } : { method: sent.method }
      return { ...failed({ error, ...about }), duration: performance.now() - start }
    }
  }

  return { id, exchange, redact, close: transport.close, drops: transport.drops }
}

/** A connection tried at several addresses fails with a code and no message. */
function networkMessage(error: unknown): string {
  return messageOf(error) || `${(error as { code?: string }).code}`
}

function serialize(message: Message | Message[]): string {
  try {
    return JSON.stringify(message)
  } catch (error) {
    throw new RpcError('invalid-request', { said: messageOf(error) })
  }
}
