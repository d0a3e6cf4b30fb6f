import type { Reply } from '../rpc/classify.js'
import { startLoopbackServer } from '../rpc/loopback-server.js'
import type { Answer } from '../rpc/server-side.js'

/** Anvil's own methods are left out too: forge would take its rules from `anvil_nodeInfo`. */
const READ_ONLY =
  /^(eth_(get(?!Filter)\w+|call|estimateGas|createAccessList|blockNumber|chainId|gasPrice|maxPriorityFeePerGas|blobBaseFee|feeHistory)|net_version)$/

/** From the id of a chain that it knows, forge would choose rules of its own, whatever it is told. */
const UNKNOWN_CHAIN = 31_337

/** One JSON-RPC call of forge's. */
export type ForgeRequest = (method: string, params: unknown[]) => Promise<unknown>

/**
 * Lets forge read a chain through `request` while `work` goes on, without learning the chain's URL or
 * being able to write to it. The `url` that `work` gets holds no secret, so it can be a process argument.
 */
export async function serveForForge<Result>(
  request: ForgeRequest,
  work: (url: string) => Promise<Result>,
): Promise<Result> {
  /** The first failure that was not a node's JSON-RPC error, such as a gap in a recording. */
  let failure: unknown

  async function answer({ method, params }: { method: string; params?: unknown }): Promise<Answer> {
    if (!READ_ONLY.test(method)) return { error: { code: -32601, message: 'Method not found' } }
    if (method === 'eth_chainId') return { result: `0x${UNKNOWN_CHAIN.toString(16)}` }
    if (method === 'net_version') return { result: `${UNKNOWN_CHAIN}` }
    try {
      return { result: (await request(method, Array.isArray(params) ? params : [])) ?? null }
    } catch (error) {
      const reply = (error as { reply?: Reply } | undefined)?.reply
      if (reply) return { error: { code: -32603, ...reply } }
      failure ??= error
      return { error: { code: -32000, message: 'forkbench could not fetch this' } }
    }
  }

  const { url, close } = await startLoopbackServer(answer)
  return work(url).finally(() => {
    close()
    // forge shows state that it could not fetch as a revert, which a test may even expect.
    if (failure) throw failure
  })
}

/** The variables with which forge reaches that server directly, whatever proxy `variables` name. */
export function withoutProxy(variables: Record<string, string | undefined>) {
  const direct = [variables.NO_PROXY ?? variables.no_proxy, '127.0.0.1'].filter(Boolean).join()
  return { NO_PROXY: direct, no_proxy: direct }
}
