import { setTimeout as sleep } from 'node:timers/promises'
import { toHex } from 'viem'
import { reply, rpcError, startServer, throttle } from './server.js'

/** A node with whatever limits and faults a test plants in it. `answers` replaces any method's. */
export function startPlanted({
  head = 100_000,
  age = 0,
  delay = 0,
  batch = Infinity,
  range = Infinity,
  logs = Infinity,
  state = Infinity,
  rate,
  connections = Infinity,
  answers = {},
  headers,
} = {}) {
  const bucket = { tokens: rate, at: performance.now() }
  function withinRate() {
    bucket.tokens = Math.min(rate, bucket.tokens + (rate * (performance.now() - bucket.at)) / 1000)
    bucket.at = performance.now()
    return bucket.tokens >= 1 && bucket.tokens-- > 0
  }
  const methods = {
    eth_chainId: () => '0x2105',
    net_version: () => '8453',
    eth_blockNumber: () => toHex(head),
    eth_gasPrice: () => toHex(5_000_000),
    web3_clientVersion: () => 'planted/1',
    eth_getBlockByNumber: ([tag]) => ({
      number: Number(tag) ? tag : toHex(head),
      hash: '0x01',
      timestamp: toHex(Math.round(Date.now() / 1000) - age),
      transactions: [],
    }),
    eth_getBalance: ([, block]) =>
      head - Number(block) >= state ? Promise.reject(rpcError(-32000, 'missing trie node')) : '0x0',
    eth_getLogs([{ address, fromBlock, toBlock }]) {
      const blocks = toBlock - fromBlock + 1
      if (blocks > range) throw rpcError(-32602, 'block range is too wide')
      if (!address && blocks > logs) throw rpcError(-32005, 'too many results')
      return address ? [] : Array(blocks).fill({})
    },
    ...answers,
  }
  const starting = startServer(
    async ({ method, params }, context) => {
      if (delay) await sleep(delay)
      if (!methods[method]) throw rpcError(-32601, 'Method not found')
      return methods[method](params, context)
    },
    {
      intercept(body, context) {
        if (headers) context.response.setHeaders(new Headers(headers))
        if (rate && !withinRate()) return throttle(context)
        return (
          body.length > batch &&
          reply(context, 200, {
            error: { code: -32014, message: `maximum ${batch} calls in 1 batch` },
          })
        )
      },
      verifyClient: async (_, done) =>
        done((await starting).sockets.clients.size < connections, 429),
    },
  )
  return starting
}
