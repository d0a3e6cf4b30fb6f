import type { Hex } from 'viem'
import { keccak256, parseTransaction } from 'viem/utils'
import { isKind, mayHaveActed } from '../../rpc/errors.js'
import type { Attempt } from '../../rpc/pool/options.js'
import type { Finality, Mined, Pending, Plan } from '../node.js'
import { awaitValue, bytesOf } from '../request.js'
import type { LiveConnection } from './connection.js'
import { awaitFinality, awaitInclusion, type Flight, isSealed } from './inclusion.js'
import { type Claim, type Ledger, settle } from './ledger.js'
import type { Reader } from './reader.js'
import { feeOf, L1_FEE_MISMATCH, type Receipt, readReceipt } from './receipt.js'

export type Books = {
  connection: LiveConnection
  reader: Reader
  ledger: Ledger
  save(): Promise<void>
}

/** How long a receipt whose L1 fee is not the formula's gets to change. */
const RECEIPT_PATIENCE = 3000

/** Sends signed bytes, and never other bytes in their place. `undefined` when the nonce was stale. */
export async function broadcast(
  books: Books,
  plan: Plan,
  raw: Hex,
  claim: Claim,
): Promise<Pending | undefined> {
  const { reader, ledger } = books
  const hash = keccak256(raw)
  const { nonce } = plan.transaction
  ledger.open[hash] = { ...claim, raw }
  await books.save()

  const attempts: Attempt[] = []
  const began = performance.now()
  const refusal = await reader.pool
    .request(
      { method: 'eth_sendRawTransaction', params: [raw] },
      { onAttempt: (made) => attempts.push(made) },
    )
    .then(
      () => undefined,
      (error: unknown) => error,
    )
  // Waiting for our own rate limit is not the network's time.
  const flight = {
    hash,
    raw,
    startedAt: began + (attempts[0]?.queued ?? 0),
    disturbed: attempts.length > 1 || !!refusal,
  }
  const sentIn = performance.now() - flight.startedAt

  const refused = refusal !== undefined && !(await mayBeOnItsWay(reader, hash, refusal, attempts))
  const stale = isKind(refusal, 'nonce-too-low')
  if (!refused || stale)
    ledger.nonces[claim.sender] = Math.max(ledger.nonces[claim.sender] ?? 0, nonce + 1)
  if (!refused) return { hash, confirm: (finality) => confirm(books, flight, sentIn, finality) }
  delete ledger.open[hash]
  if (!stale) throw refusal
  const count = Number(await reader.plain('eth_getTransactionCount', [claim.sender, 'pending']))
  ledger.nonces[claim.sender] = Math.max(ledger.nonces[claim.sender] ?? 0, count)
  return undefined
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
  books: Books,
  flight: Flight,
  sentIn: number,
  finality: Finality = 'included',
): Promise<Mined> {
  const { reader, connection } = books
  const included = await awaitInclusion(reader, flight, connection.inclusionTimeout)
  const { receipt, ...figures } = await book(books, flight.hash, flight.raw, included.receipt)
  const final = await awaitFinality(reader, flight, receipt.block, finality)
  const resolution = Math.max(included.times.resolution, final.resolution)
  return {
    ...figures,
    receipt: receipt.json,
    raw: flight.raw,
    lifecycle: { broadcast: sentIn, ...included.times, ...final.times, resolution },
    disturbed: flight.disturbed || undefined,
    missing: final.missing,
  }
}

/** Works out what a sealed transaction cost, and enters that in the ledger. */
async function book({ reader, ledger, save }: Books, hash: Hex, raw: Hex, first: Receipt) {
  const offered = parseTransaction(raw).gasPrice ?? 0n
  const priced = async (receipt: Receipt) => ({
    receipt,
    ...feeOf(receipt, bytesOf(raw), await reader.feeParametersAt(receipt.block), offered),
  })
  const agrees = ({ caveats }: Pick<Mined, 'caveats'>) =>
    !caveats.some(({ code }) => code === L1_FEE_MISMATCH)
  let best = await priced(first)
  // A preconfirmed receipt can carry a real block's hash and a wrong fee.
  if (!agrees(best))
    await awaitValue(async () => {
      const again = await sealedReceipt(reader, hash)
      if (again) best = await priced(again)
      return agrees(best)
    }, RECEIPT_PATIENCE)
  settle(ledger, hash, {
    fees: best.fee.total,
    succeeded: best.receipt.succeeded,
    block: best.receipt.block,
  })
  await save()
  return best
}

export async function sealedReceipt(reader: Reader, hash: Hex): Promise<Receipt | undefined> {
  const json = await reader.plain<unknown>('eth_getTransactionReceipt', [hash])
  const receipt = json ? readReceipt(json) : undefined
  return receipt && (await isSealed(reader, hash, receipt)) ? receipt : undefined
}

/** Books transactions that were given up on and have been mined since. Gives those still open. */
export async function settleLate(books: Books, sender?: string): Promise<Hex[]> {
  const open: Hex[] = []
  for (const [hash, { raw, ...claim }] of Object.entries(books.ledger.open) as [
    Hex,
    Ledger['open'][Hex],
  ][]) {
    if (sender && claim.sender !== sender) continue
    const receipt = raw && (await sealedReceipt(books.reader, hash))
    if (receipt) await book(books, hash, raw, receipt)
    else open.push(hash)
  }
  return open
}
