import { messageOf } from '../../errors/error.js'
import type { Ask } from '../environment.js'
import { GAS_PRICE_ORACLE } from '../fee-parameters.js'
import { withFundedCalls } from '../funded-calls.js'
import type { CallRequest } from '../node.js'
import { haltOf } from '../node-error.js'
import { type Request, requestThrough } from '../request.js'
import type { AnvilConnection } from './connection.js'
import { isAnvilGone, openSocket } from './socket.js'

/** Requests to Anvil from a worker, with failures traced to their cause. */
export async function openTransport(connection: AnvilConnection, ask: Ask): Promise<Request> {
  let lastCause: unknown
  async function explain(error: unknown): Promise<never> {
    if (haltOf(error)) throw error
    await ask('diagnose', isAnvilGone(error)).catch((cause) => {
      lastCause = cause
      throw cause
    })
    // The gateway tells of a failure once, and several requests can fail by it.
    throw (messageOf(error).includes('forkbench gateway') && lastCause) || error
  }
  const request = withFundedCalls(await openWire(connection).catch(explain))
  const announce = connection.kind === 'fork' ? callAnnouncer(ask) : undefined
  return <Result>(method: string, params?: unknown[]) => {
    if (method === 'eth_call' || method === 'eth_estimateGas')
      announce?.(params?.[0] as CallRequest)
    return request<Result>(method, params).catch(explain)
  }
}

/** The user's Anvil may stand behind a proxy that speaks only HTTP. */
async function openWire({ endpoint }: AnvilConnection): Promise<Request> {
  if ('socket' in endpoint) return (await openSocket(endpoint.socket)).request
  const { createPool } = await import('../../rpc/pool/pool.js')
  return requestThrough(createPool({ endpoints: [endpoint] }))
}

/** A repeated call is announced once, so that timed repeats run with nothing beside them. */
function callAnnouncer(ask: Ask): (call: CallRequest) => void {
  let last: CallRequest | undefined
  return (call) => {
    if (!call.to || call.to === GAS_PRICE_ORACLE) return
    if (call.to === last?.to && call.data === last.data && call.from === last.from) return
    last = call
    // Only a hint: without it the fork is slower, and just as right.
    ask('expectCall', call).catch(() => {})
  }
}
