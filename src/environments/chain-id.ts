import { ForkbenchError } from '../errors/error.js'
import type { Caveat } from '../results/values.js'
import type { EndpointOptions } from '../rpc/endpoint.js'
import { RpcError } from '../rpc/errors.js'
import { hostOf } from '../rpc/hosts.js'
import { createPool } from '../rpc/pool/pool.js'
import { type ChainFacts, chainById } from './chains.js'

/** Milliseconds to wait for the first endpoint's answer, and after that for the others'. */
const FIRST_ANSWER_TIMEOUT = 8000
const OTHER_ANSWERS_TIMEOUT = 2000

/** The error for an endpoint that is on another chain than the configured one. */
export function wrongChain(host: string, actual: number, expected: ChainFacts): ForkbenchError {
  const name = chainById(actual)?.name
  return new ForkbenchError(
    'WRONG_CHAIN',
    `${host} has chain id ${actual}${name ? ` (${name})` : ''}, but ${expected.name} has chain id ${expected.id}.`,
    'Correct `rpc` or `chain`.',
  )
}

/**
 * The endpoints that say they are on `chain`. One on another chain is an error; one that does not
 * answer is left out, because failing over to it later would trust it unchecked.
 */
export async function checkChainId(endpoints: EndpointOptions[], chain: ChainFacts) {
  const ending = new AbortController()
  const end = () => ending.abort()
  const timers = [setTimeout(end, FIRST_ANSWER_TIMEOUT)]
  const answers = await Promise.allSettled(
    endpoints.map(async (endpoint) => {
      const id = await askChainId(endpoint, ending.signal)
      timers.push(setTimeout(end, OTHER_ANSWERS_TIMEOUT))
      return id
    }),
  )
  timers.forEach(clearTimeout)

  const caveats: Caveat[] = []
  const checked = endpoints.filter(({ url }, index) => {
    const answer = answers[index] as PromiseSettledResult<number>
    if (answer.status === 'fulfilled' && answer.value !== chain.id)
      throw wrongChain(hostOf(url), answer.value, chain)
    if (answer.status === 'rejected')
      caveats.push({ code: 'ENDPOINT_UNUSED', message: `Not used: ${answer.reason.message}` })
    return answer.status === 'fulfilled'
  })
  if (checked.length === 0) throw (answers[0] as PromiseRejectedResult).reason
  return { endpoints: checked, caveats }
}

async function askChainId(endpoint: EndpointOptions, signal: AbortSignal): Promise<number> {
  const pool = createPool({ endpoints: [{ ...endpoint, excludeMethods: [] }] })
  try {
    return Number(await pool.request({ method: 'eth_chainId' }, { signal }))
  } catch (error) {
    if (!signal.aborted) throw error
    const throttled = pool.stats()[0]?.throttled
    throw new RpcError(throttled ? 'rate-limit' : 'timeout', {
      endpoint: hostOf(endpoint.url),
      method: 'eth_chainId',
    })
  } finally {
    await pool.close()
  }
}
