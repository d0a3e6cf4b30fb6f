import type { EIP1193RequestFn, Transport } from 'viem'
import type { Call, Outcome } from '../call.js'
import type { Reply } from '../classify.js'
import { answerText, toAnswer } from '../server-side.js'
import type { DispatchOptions } from './dispatch.js'

/** Rethrows with the node's own numeric code and data, from which viem decodes a revert. */
export function rethrowForViem(error: Error & { reply?: Reply | undefined }): never {
  throw error.reply
    ? Object.assign(new Error(error.reply.message, { cause: error }), error.reply)
    : error
}

/** A viem transport. viem is imported at the first request, so other users never pay for it. */
export function toTransport(send: (call: Call) => Promise<unknown>): Transport {
  const provider = { request: (call: Call) => send(call).catch(rethrowForViem) }
  let inner: EIP1193RequestFn | undefined
  const request = (async (call, options) => {
    inner ??= (await import('viem')).custom(provider, { retryCount: 0 })({}).request
    return inner(call, options)
  }) as EIP1193RequestFn
  return () => ({
    config: { key: 'pool', name: 'forkbench pool', type: 'pool', retryCount: 0, request },
    request,
  })
}

/** A `fetch` for any JSON-RPC client. The URL that the client names is never called. */
export function toFetch(batch: (calls: Call[], options: DispatchOptions) => Promise<Outcome[]>) {
  return async (input: string | URL | Request, init?: RequestInit): Promise<Response> => {
    const request = input instanceof Request ? input : undefined
    const text = await (init?.body ? new Response(init.body) : request)?.text()
    const signal = init?.signal ?? request?.signal
    const reply = await answerText(text ?? '', async (calls) => {
      const outcomes = await batch(calls, { signal, exact: true })
      // Where no endpoint gave any JSON-RPC answer, it fails as `fetch` does when the network is down.
      if (outcomes[0] && outcomes.every(({ error }) => error && !error.reply))
        throw outcomes[0].error
      return outcomes.map(toAnswer)
    })
    return new Response(reply, { headers: { 'content-type': 'application/json' } })
  }
}
