import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import type { IncomingMessage } from 'node:http'
import { deserialize, serialize } from 'node:v8'
import { ForkbenchError, messageOf } from '../errors/error.js'
import { http, LOOPBACK, startLoopbackServer } from '../rpc/loopback-server.js'

/** Where workers reach vitest's main process. The token keeps other local programs out. */
export type ChannelAddress = { port: number; token: string }

type Answer = { value: unknown } | { code: string; problem: string; advice: string }

const agent = new http.Agent({ keepAlive: true })

/**
 * `provide` can only hand workers what is known before they start. Through this they start while
 * forge and Anvil do, and wait only for what they need.
 */
export async function openChannel<Message>(handle: (message: Message) => unknown) {
  const token = randomUUID()
  const { port, close } = await startLoopbackServer(async (incoming, response) => {
    if (incoming.url !== `/${token}`) return void response.writeHead(404).end()
    const answer = await readBody<Message>(incoming)
      .then(handle)
      .then((value): Answer => ({ value }), toFailure)
    response.end(serialize(answer))
  })
  return { address: { port, token }, close }
}

export async function sendMessage<Result>(
  { port, token }: ChannelAddress,
  message: unknown,
): Promise<Result> {
  const outgoing = http.request({ host: LOOPBACK, port, path: `/${token}`, method: 'POST', agent })
  const [response] = await once(outgoing.end(serialize(message)), 'response')
  const answer = await readBody<Answer>(response)
  if ('value' in answer) return answer.value as Result
  throw new ForkbenchError(answer.code, answer.problem, answer.advice)
}

async function readBody<Body>(stream: IncomingMessage): Promise<Body> {
  return deserialize(Buffer.concat(await stream.toArray()))
}

function toFailure(error: unknown): Answer {
  const { code = 'UNEXPECTED', advice = '' } = error as Partial<ForkbenchError>
  const message = messageOf(error)
  const problem =
    advice && message.endsWith(advice) ? message.slice(0, -advice.length - 1) : message
  return { code, problem, advice: problem === message ? '' : advice }
}
