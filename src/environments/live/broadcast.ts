import type { Hex } from 'viem'
import { keccak256, parseTransaction } from 'viem/utils'
import { ForkbenchError } from '../../errors/error.js'
import { isKind, mayHaveActed } from '../../rpc/errors.js'
import type { Attempt } from '../../rpc/pool/options.js'
import type { Finality, Mined, Pending, Plan } from '../node.js'
import { awaitValue, bytesOf } from '../request.js'
import { followRequest } from './attempts.js'
import type { LiveContext } from './context.js'
import { awaitFinality } from './finality.js'
import { awaitInclusion, isSealed, type SentTransaction } from './inclusion.js'
import { assertWithinBudget, type Reservation, settle, toConfirmed } from './ledger.js'
import { assertMayWrite } from './permission.js'
import type { Reader } from './reader.js'
import { feeOf, type Receipt, readReceipt } from './receipt.js'

/** Milliseconds for which a receipt is read again when its L1 fee is not the formula's. */
const RECEIPT_RETRY_TIME = 3000

/**
 * Sends a signed transaction and reserves its cost. Every transaction leaves through here, and a
 * retry sends the same bytes. Resolves to `undefined` when the nonce was already used.
 */
export async function broadcast(
  context: LiveContext,
  plan: Plan,
  raw: Hex,
  reservation: Reservation,
): Promise<Pending | undefined> {
  const { connection, reader, ledger } = context
  const hash = keccak256(raw)
  const { nonce, to, data } = plan.transaction
  assertMayWrite(connection)
  context.publicAccounts.assertNotNamed(plan.sender.address, [to, data])
  assertWithinBudget(ledger, [reservation], connection.budget)
  ledger.open[hash] = { ...reservation, raw }
  await context.saveLedger()

  const sentAfter = await reader.head(Number.MAX_VALUE)
  const began = performance.now()
  const { error: refusal, attempts } = await followRequest(reader.pool, 'eth_sendRawTransaction', [
    raw,
  ])
  // Waiting for our own rate limit is not the network's time.
  const sent = {
    hash,
    raw,
    sender: plan.sender.address,
    nonce,
    sentAfter,
    startedAt: began + (attempts[0]?.queued ?? 0),
    disturbed: attempts.length > 1 || !!refusal,
  }
  const sentIn = performance.now() - sent.startedAt

  const refused = refusal !== undefined && !(await mayBeOnItsWay(reader, hash, refusal, attempts))
  if (!refused) {
    ledger.nonces[reservation.sender] = Math.max(ledger.nonces[reservation.sender] ?? 0, nonce + 1)
    return { hash, confirm: (finality) => confirm(context, sent, sentIn, finality) }
  }
  delete ledger.open[hash]
  if (!isKind(refusal, 'nonce-too-low')) throw refusal
  await skipUsedNonces(context, sent)
  return undefined
}

async function skipUsedNonces({ reader, ledger }: LiveContext, { sender, nonce }: SentTransaction) {
  const count = Number(await reader.plain('eth_getTransactionCount', [sender, 'pending']))
  const key = sender.toLowerCase()
  ledger.nonces[key] = Math.max(ledger.nonces[key] ?? 0, nonce + 1, count)
}

/** A lost reply may hide a success, and a proxy that resends turns one into "nonce too low". */
async function mayBeOnItsWay(
  reader: Reader,
  hash: Hex,
  refusal: unknown,
  attempts: Attempt[],
): Promise<boolean> {
  if (attempts.some(mayHaveActed)) return true
  if (!isKind(refusal, 'nonce-too-low')) return false
  return !!(await awaitValue(() => reader.plain('eth_getTransactionByHash', [hash])))
}

async function confirm(
  context: LiveContext,
  sent: SentTransaction,
  sentIn: number,
  finality: Finality = 'included',
): Promise<Mined> {
  const { reader, connection } = context
  const included = await awaitInclusion(reader, sent, connection.inclusionTimeout)
  if (!included) {
    delete context.ledger.open[sent.hash]
    await skipUsedNonces(context, sent)
    throw new ForkbenchError(
      'NONCE_TAKEN',
      `The endpoint accepted ${sent.hash}, but its nonce ${sent.nonce} was already used, so it can never be mined.`,
      'Run again, and let nothing else send from this account during a run.',
    )
  }
  const { receipt, ...figures } = await recordCost(context, sent.hash, sent.raw, included.receipt)
  const final = await awaitFinality(reader, sent, receipt.block, finality)
  const resolution = Math.max(included.times.resolution, final.resolution)
  return {
    ...figures,
    receipt: receipt.json,
    raw: sent.raw,
    lifecycle: { broadcast: sentIn, ...included.times, ...final.times, resolution },
    disturbed: sent.disturbed || undefined,
    missing: final.missing,
  }
}

/** Works out what a sealed transaction cost, and enters that in the ledger. */
async function recordCost(
  { reader, ledger, saveLedger }: LiveContext,
  hash: Hex,
  raw: Hex,
  first: Receipt,
) {
  const offered = parseTransaction(raw).gasPrice ?? 0n
  const priced = async (receipt: Receipt) => ({
    receipt,
    ...feeOf(receipt, bytesOf(raw), await reader.feeParametersAt(receipt.block), offered),
  })
  const agrees = ({ caveats }: Pick<Mined, 'caveats'>) =>
    !caveats.some(({ code }) => code === 'L1_FEE_MISMATCH')
  let best = await priced(first)
  // A preconfirmed receipt can carry a real block's hash and a wrong fee.
  if (!agrees(best))
    await awaitValue(async () => {
      const again = await sealedReceipt(reader, hash)
      if (again) best = await priced(again)
      return agrees(best)
    }, RECEIPT_RETRY_TIME)
  const sender = ledger.open[hash]?.sender
  if (sender) ledger.confirmed[hash] = { ...toConfirmed(best.receipt, best.fee), sender }
  settle(ledger, hash, { ...best.receipt, fees: best.fee.total })
  await saveLedger()
  return best
}

/** A transaction's receipt, once a block of the chain holds it. */
export async function sealedReceipt(reader: Reader, hash: Hex): Promise<Receipt | undefined> {
  const json = await reader.plain<unknown>('eth_getTransactionReceipt', [hash])
  const receipt = json ? readReceipt(json) : undefined
  return receipt && (await isSealed(reader, hash, receipt)) ? receipt : undefined
}

/** Records the cost of transactions that timed out and were mined later. Gives those still open. */
export async function settleOpenTransactions(
  context: LiveContext,
  sender?: string,
): Promise<Hex[]> {
  const open: Hex[] = []
  for (const [key, { raw, ...reservation }] of Object.entries(context.ledger.open)) {
    const hash = key as Hex
    if (sender && reservation.sender !== sender) continue
    const receipt = raw && (await sealedReceipt(context.reader, hash))
    if (receipt) await recordCost(context, hash, raw, receipt)
    else open.push(hash)
  }
  return open
}
