import { startGateway } from '../rpc/gateway/gateway.js'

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
  const { url, close, failures } = await startGateway(
    ({ method, params }) => request(method, Array.isArray(params) ? params : []),
    {
      forwarded: READ_ONLY,
      fixed: { eth_chainId: `0x${UNKNOWN_CHAIN.toString(16)}`, net_version: `${UNKNOWN_CHAIN}` },
      // Any other failure, such as a gap in a recording, is not the node's.
      isAnswer: (error) => Boolean(Object(error).reply),
    },
  )
  return work(url).finally(() => {
    close()
    // forge shows state that it could not fetch as a revert, which a test may even expect.
    if (failures.length > 0) throw failures[0]
  })
}

/** The variables with which forge reaches that server directly, whatever proxy `variables` name. */
export function withoutProxy(variables: Record<string, string | undefined>) {
  const direct = [variables.NO_PROXY ?? variables.no_proxy, '127.0.0.1'].filter(Boolean).join()
  return { NO_PROXY: direct, no_proxy: direct }
}
