import { ForkbenchError } from '../../errors/error.js'
import type { Ask } from '../environment.js'
import { type Bundler, type ChainNode, CODE_SIZE_LIMIT } from '../node.js'
import { notOnLive } from '../node-error.js'
import { openBundler } from './bundler.js'
import type { LiveConnection } from './connection.js'
import { watchBlocks } from './inclusion.js'
import type { Ledger } from './ledger.js'
import { meterGas } from './meter.js'
import { openReader } from './reader.js'
import type { Books } from './sender.js'
import { createWallet } from './wallet.js'

/** A worker's side of a live network. */
export async function connectLive(connection: LiveConnection, ask: Ask): Promise<ChainNode> {
  const ledger = await ask('loadLedger')
  return liveNode(openBooks(connection, ledger, () => ask('saveLedger', ledger)))
}

export function openBooks(
  connection: LiveConnection,
  ledger: Ledger,
  save: () => Promise<void>,
): Books {
  return { connection, ledger, save, reader: openReader(connection, ledger) }
}

export function liveNode(books: Books): ChainNode {
  const { connection, reader } = books
  let bundler: Promise<Bundler> | undefined
  const node: ChainNode = {
    chain: connection.chain,
    prices: connection.prices,
    urls: connection.endpoints.map(({ url }) => url),
    codeSizeLimit: CODE_SIZE_LIMIT,
    request: (method, params) =>
      /^\w+_send/.test(method) ? Promise.reject(unbudgeted()) : reader.request(method, params),
    timed: reader.timed,
    gasOfCall: (call) => meterGas(reader.request, call),
    ...createWallet(books, () => node),
    watchInclusion: (head, sent) => watchBlocks(reader, head, sent, connection.inclusionTimeout),
    impersonate: () => Promise.reject(notOnLive('`chain.impersonate`')),
    warp: () => Promise.reject(notOnLive('`chain.warp`')),
    bundler: () => (bundler ??= openBundler(books)),
    flush: books.save,
  }
  return node
}

function unbudgeted(): ForkbenchError {
  return new ForkbenchError(
    'SEND_REFUSED',
    '`chain.client` sends nothing on a live network, because the budget could not count it.',
    'Use `chain.send` or `chain.write`.',
  )
}
