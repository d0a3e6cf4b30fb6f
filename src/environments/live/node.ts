import { ForkbenchError } from '../../errors/error.js'
import { CODE_SIZE_LIMIT } from '../../evm/limits.js'
import type { Ask } from '../environment.js'
import type { Bundler, CallRequest, LiveNode } from '../node.js'
import { watchBlocks } from './blocks.js'
import { openBundler } from './bundler.js'
import type { LiveConnection } from './connection.js'
import { type LiveContext, openContext } from './context.js'
import { createWallet } from './wallet.js'

/** Methods that hand a transaction to a node, a sequencer or a relay. */
const SENDS = /_((re)?send|submit|relay|broadcast)/i

/** Connects a worker to a live network. */
export async function connectLive(connection: LiveConnection, ask: Ask): Promise<LiveNode> {
  const ledger = await ask('loadLedger')
  return liveNode(openContext(connection, ledger, () => ask('saveLedger', ledger)))
}

/** A live network as a `LiveNode`. */
export function liveNode(context: LiveContext): LiveNode {
  const { connection, reader } = context
  let bundler: Promise<Bundler> | undefined
  const node: LiveNode = {
    kind: 'live',
    chain: connection.chain,
    prices: connection.prices,
    rules: connection.rules,
    urls: connection.endpoints.map(({ url }) => url),
    codeSizeLimit: CODE_SIZE_LIMIT,
    request: (method, params) => readOnlyRequest(context, method, params),
    timed: reader.timed,
    ...createWallet(context, () => node),
    watchInclusion: (head, sent) => watchBlocks(reader, head, sent, connection.inclusionTimeout),
    bundler: () => (bundler ??= openBundler(context)),
    saveLedger: context.saveLedger,
  }
  return node
}

async function readOnlyRequest<Result>(
  { reader, publicAccounts }: LiveContext,
  method: string,
  params?: unknown[],
): Promise<Result> {
  if (SENDS.test(method))
    throw new ForkbenchError(
      'SEND_REFUSED',
      '`chain.client` sends nothing on a live network, because the budget could not count it.',
      'Use `chain.send` or `chain.write`.',
    )
  const result = await reader.request<Result>(method, params)
  if (method === 'eth_call')
    publicAccounts.observeCall((params?.[0] as CallRequest | undefined)?.data, result)
  return result
}
