import type { Hex } from 'viem'
import { detectRules } from '../../environments/detect-rules.js'
import { awaitValue, getHeader, quantity, requestThrough } from '../../environments/request.js'
import type { RulesName } from '../../environments/rules.js'
import { ForkbenchError } from '../../errors/error.js'
import { createMemory, type Upstream } from '../../rpc/gateway/memory.js'
import type { Recording } from '../../rpc/gateway/recording.js'
import type { Pool } from '../../rpc/pool/pool.js'
import { stateMissing } from '../state.js'
import { createFeeFiller } from './l1-fee.js'
import {
  type BlockHeader,
  type PastTransaction,
  toHeader,
  toPastTransaction,
} from './transaction.js'

/** What `openArchive` gives. */
export type Archive = ReturnType<typeof openArchive>

/** A chain's past: from the recording where it is there, else from the provider. */
export function openArchive(chainId: number, recording: Recording, upstream: Upstream) {
  const { remember } = createMemory(recording, upstream)
  const withFees = createFeeFiller()
  const detected = new Map<number, Promise<RulesName>>()

  /** A node is asked at the parent, whose state the block's transactions need anyway. */
  function detect(pool: Pool, block: number): Promise<RulesName> {
    const name =
      detected.get(block) ??
      detectRules(requestThrough(pool), quantity(block - 1), chainId).then(
        (rules) => rules?.name ?? Promise.reject(noBlock(block - 1)),
      )
    detected.set(block, name)
    return name
  }

  return {
    recording,
    upstream,
    remember,
    transaction: (hash: Hex): Promise<PastTransaction> =>
      remember(`transaction ${hash}`, (pool) => fetchTransaction(pool, hash, withFees)),
    header: (block: number): Promise<BlockHeader> =>
      remember(`header ${block}`, async (pool) =>
        toHeader(await awaitValue(() => getHeader(requestThrough(pool), quantity(block)))),
      ),
    /** The rules at a block between `first` and `last`. Where those two agree, nothing more is asked. */
    rules: (block: number, [first, last]: [number, number]): Promise<RulesName> =>
      remember(`rules ${block}`, async (pool) => {
        const ends = [first, last].map((end) => detect(pool, end).catch(() => undefined))
        const [early, late] = await Promise.all(ends)
        return early && early === late ? early : detect(pool, block)
      }),
  }
}

/** The error for a block that the provider does not serve. */
export function noBlock(block: number): ForkbenchError {
  return stateMissing(`The provider has no block ${block}.`)
}

async function fetchTransaction(
  pool: Pool,
  hash: Hex,
  withFees: ReturnType<typeof createFeeFiller>,
): Promise<PastTransaction> {
  const request = requestThrough(pool)
  const [transaction, receipt] = await Promise.all(
    ['eth_getTransactionByHash', 'eth_getTransactionReceipt'].map((method) =>
      awaitValue(() => request<object | null>(method, [hash]), 500),
    ),
  )
  if (transaction && receipt)
    return withFees(request, toPastTransaction(transaction, receipt), transaction)
  throw new ForkbenchError(
    'TRANSACTION_UNKNOWN',
    // A key given by mistake has the shape of a hash, so only its start is quoted.
    `The provider has no mined transaction ${hash.slice(0, 10)}….`,
    'Check the hash, and that the endpoint is of its chain and keeps old transactions.',
  )
}
