import { setTimeout as sleep } from 'node:timers/promises'
import type { Hex, RpcTransaction } from 'viem'
import { ForkbenchError, messageOf } from '../../errors/error.js'
import { isKind, mayHaveActed } from '../../rpc/errors.js'
import { createPool } from '../../rpc/pool/pool.js'
import { checkChainId } from '../chain-id.js'
import type { Bundler, Mined } from '../node.js'
import { awaitValue, bytesOf, type Request, requestThrough } from '../request.js'
import { countAttempt } from '../traffic.js'
import { followRequest } from './attempts.js'
import { sealedReceipt } from './broadcast.js'
import type { LiveContext } from './context.js'
import { keyMissing } from './keys.js'
import { assertWithinBudget, settle, toConfirmed } from './ledger.js'
import { assertMayWrite } from './permission.js'
import { feeOf, readReceipt, signedBytesOf } from './receipt.js'

const POLL_INTERVAL = 250

/** The user's bundler, behind the same checks and the same budget as any other write. */
export async function openBundler(context: LiveContext): Promise<Bundler> {
  const { connection, ledger } = context
  assertMayWrite(connection)
  // With no key, a smart account's owner would be one of the public dev accounts.
  if (!context.hasKey) throw keyMissing(connection.privateKeyEnv)
  if (!connection.bundler)
    throw new ForkbenchError(
      'BUNDLER_MISSING',
      'A user operation on a live network needs a bundler.',
      'Set `bundler` for this environment.',
    )
  const { endpoints } = await checkChainId([connection.bundler], connection.chain)
  const pool = createPool({
    endpoints,
    onAttempt: (attempt) => countAttempt(ledger.traffic, attempt),
  })
  const request = requestThrough(pool)

  return {
    request,
    async send({ hash, params, sender, fees, value }) {
      context.publicAccounts.assertNotNamed(sender, [JSON.stringify(params)])
      const reservation = { sender: sender.toLowerCase(), fees, value, recipient: 'other' } as const
      assertWithinBudget(ledger, [reservation], connection.budget)
      ledger.open[hash] = reservation
      await context.saveLedger()
      const { error, attempts } = await followRequest(pool, 'eth_sendUserOperation', params)
      if (error && error.kind !== 'already-known' && !attempts.some(mayHaveActed)) {
        delete ledger.open[hash]
        throw error
      }
      const bundle = await readBundle(
        context,
        await awaitBundle(request, hash, connection.inclusionTimeout),
      )
      return {
        bundle,
        async settle(cost, succeeded) {
          // An EIP-7702 authorization may have used one of the sender's nonces.
          delete ledger.nonces[reservation.sender]
          const receipt = readReceipt(bundle.receipt)
          ledger.confirmed[bundle.receipt.transactionHash] = toConfirmed(receipt, bundle.fee)
          settle(ledger, hash, { fees: cost, succeeded, block: receipt.block })
          await context.saveLedger()
        },
      }
    },
  }
}

/** The hash of the transaction that holds a user operation, once the bundler knows of one. */
export async function awaitBundle(request: Request, hash: Hex, timeout: number): Promise<Hex> {
  type Found = { receipt: { transactionHash: Hex } } | null
  const deadline = performance.now() + timeout
  for (;;) {
    const isLast = performance.now() >= deadline
    const found = await request<Found>('eth_getUserOperationReceipt', [hash]).catch((error) => {
      // It may be included all the same, so trouble that can pass does not end the wait.
      if (!isLast && !isKind(error, 'method-unsupported', 'auth', 'quota-exhausted')) return null
      throw new ForkbenchError(
        'RECEIPT_UNREADABLE',
        `The user operation ${hash} was sent, but the bundler did not tell what became of it: ${messageOf(error)}`,
        'It may have been included: look its hash up, or try another bundler.',
      )
    })
    if (found) return found.receipt.transactionHash
    if (isLast) throw notIncluded(`The user operation ${hash}`)
    await sleep(POLL_INTERVAL)
  }
}

/** Figures come from the chain's own sealed receipt, and not from the bundler's copy. */
async function readBundle(context: LiveContext, hash: Hex): Promise<Mined> {
  const { reader, connection } = context
  const receipt = await awaitValue(() => sealedReceipt(reader, hash), connection.inclusionTimeout)
  const json = await awaitValue(() =>
    reader.plain<RpcTransaction | null>('eth_getTransactionByHash', [hash]),
  )
  if (!receipt || !json) throw notIncluded(`The bundle ${hash}`)
  const raw = signedBytesOf(json)
  const parameters = await reader.feeParametersAt(receipt.block)
  const cost = feeOf(receipt, bytesOf(raw), parameters, BigInt(json.gasPrice ?? 0))
  return { receipt: receipt.json, raw, ...cost }
}

function notIncluded(what: string): ForkbenchError {
  return new ForkbenchError(
    'TRANSACTION_STUCK',
    `${what} was not included in time.`,
    'It may still be: look its hash up, check its fees, or raise `inclusionTimeout`.',
  )
}
