import type { Hex } from 'viem'
import { identifyRules, readEvidence } from '../../environments/detect-rules.js'
import {
  awaitValue,
  getHeader,
  quantity,
  type Request,
  requestThrough,
} from '../../environments/request.js'
import type { RulesName } from '../../environments/rules.js'
import { ForkbenchError } from '../../errors/error.js'
import { memoize } from '../../memo/memo.js'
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

  /** A node is asked at the parent, whose state the block's transactions need anyway. */
  const detect = memoize(async (block: number, pool: Pool): Promise<RulesName> => {
    const evidence = await readEvidence(requestThrough(pool), quantity(block - 1), chainId)
    if (!evidence) throw noBlock(block - 1)
    return identifyRules(evidence)
  })

  return {
    recording,
    remember,
    transaction: (hash: Hex): Promise<PastTransaction> =>
      remember(`transaction ${hash}`, async (pool) => {
        const request = requestThrough(pool)
        const [sent, receipt] = await fetchTransaction(request, hash)
        return withFees(request, toPastTransaction(sent, receipt), sent)
      }),
    header: (block: number): Promise<BlockHeader> =>
      remember(`header ${block}`, async (pool) =>
        toHeader(await awaitValue(() => getHeader(requestThrough(pool), quantity(block)))),
      ),
    /** The rules at a block between `first` and `last`. Where those two agree, nothing more is asked. */
    rules: (block: number, [first, last]: [number, number]): Promise<RulesName> =>
      remember(`rules ${block}`, async (pool) => {
        const ends = [first, last].map((end) => detect(end, pool).catch(() => undefined))
        const [early, late] = await Promise.all(ends)
        return early && early === late ? early : detect(block, pool)
      }),
  }
}

/** The error for a block that the provider does not serve. */
export function noBlock(block: number): ForkbenchError {
  return stateMissing(`The provider has no block ${block}.`)
}

async function fetchTransaction(request: Request, hash: Hex) {
  const withReceipt = await Promise.all(
    ['eth_getTransactionByHash', 'eth_getTransactionReceipt'].map((method) =>
      awaitValue(() => request<object | null>(method, [hash]), 500),
    ),
  )
  if (withReceipt.every(Boolean)) return withReceipt
  throw new ForkbenchError(
    'TRANSACTION_UNKNOWN',
    // A key given by mistake has the shape of a hash, so only its start is quoted.
    `The provider has no mined transaction ${hash.slice(0, 10)}….`,
    'Check the hash, and that the endpoint is of its chain and keeps old transactions.',
  )
}
