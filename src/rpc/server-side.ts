import type { Call, Outcome } from './call.js'
import type { Reply } from './classify.js'
import { parseBody } from './transports/transport.js'

type Incoming = Partial<Call> & { id?: unknown }

/** The part of a JSON-RPC response that follows its id. */
export type Answer = { result: unknown } | { error: Reply }

const PARSE_ERROR = { code: -32700, message: 'Parse error' }
const INVALID_REQUEST = { code: -32600, message: 'Invalid Request' }

/** An outcome as a response. It keeps the endpoint's own error, so a client can read its data. */
export function toAnswer({ result, error }: Outcome): Answer {
  return error
    ? { error: { code: -32603, ...(error.reply ?? { message: error.message }) } }
    : { result }
}

/**
 * Answers the text of a JSON-RPC request or batch as a server would: under the client's own ids,
 * in its order, and with nothing for a notification.
 */
export async function answerText(
  text: string,
  answer: (calls: Call[]) => Promise<Answer[]>,
): Promise<string> {
  const body = parseBody(text, true)
  const items = [body].flat() as (Incoming | null)[]
  if (body === text || items.length === 0)
    return JSON.stringify({
      jsonrpc: '2.0',
      id: null,
      error: body === text ? PARSE_ERROR : INVALID_REQUEST,
    })
  const isCall = (item: Incoming | null): item is Call & Incoming =>
    typeof item?.method === 'string'
  const answers = (await answer(items.filter(isCall))).values()
  const replies = items.flatMap((item) => {
    if (!isCall(item)) return { jsonrpc: '2.0', id: null, error: INVALID_REQUEST }
    const { value } = answers.next()
    return item.id === undefined ? [] : { jsonrpc: '2.0', id: item.id, ...value }
  })
  return replies.length === 0 ? '' : JSON.stringify(Array.isArray(body) ? replies : replies[0])
}
