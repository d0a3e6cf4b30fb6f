import type { Address, Hex } from 'viem'
import type { AnvilNode, CallRequest } from '../environments/node.js'
import { haltOf } from '../environments/node-error.js'
import { word } from '../environments/request.js'
import { ForkbenchError } from '../errors/error.js'
import { PRESTATE_TRACER, type Prestate } from '../evm/call-tracer.js'

/** A word of storage, which may be in another contract than the token. */
type Slot = { address: Address; key: Hex; value: bigint }

const BALANCE_OF = '0x70a08231'
/** An address that holds nothing. */
const STRANGER: Address = `0x${'de'.repeat(20)}`

/** Where a packed balance can start, likeliest first: on a byte, else beside a flag. */
const OFFSETS = Array.from({ length: 256 }, (_, bit) => BigInt(bit)).sort(
  (a, b) => Number(a % 8n !== 0n) - Number(b % 8n !== 0n),
)

/**
 * Sets an ERC-20 balance by writing the storage that `balanceOf` reads, whatever its layout. Every
 * guess is tried in a call with overridden state, so only a write that reads back right is made.
 */
export async function deal(node: AnvilNode, token: Address, holder: Address, amount: bigint) {
  const before = await balanceOf(node, token, holder)
  if (before === undefined)
    throw cannotDeal(
      `${token} does not answer \`balanceOf\` on this chain.`,
      'Give the token first, then the holder, then the amount.',
    )
  if (before === amount) return
  let overflows = false
  for await (const { slot, offset } of balanceFields(node, token, holder, before)) {
    // Adding the difference leaves flags and packed neighbours as they are.
    const value = BigInt.asUintN(256, slot.value + ((amount - before) << offset))
    const after = await balanceOf(node, token, holder, { ...slot, value })
    if (after === amount) {
      await node.request('anvil_setStorageAt', [slot.address, slot.key, word(value)])
      return
    }
    overflows ||= after !== undefined && isTruncated(amount, after)
  }
  if (overflows)
    throw cannotDeal(
      `${token} keeps balances in too few bits to hold ${amount}.`,
      'Deal a smaller amount.',
    )
  throw cannotDeal(
    `${token} computes its balances, as a rebasing token does, so no storage holds that of ${holder}.`,
    'Get the tokens by minting or depositing, or transfer them from a holder with `chain.impersonate`.',
  )
}

/** Each place in storage where flipping one bit flips the lowest bit of the balance. */
async function* balanceFields(node: AnvilNode, token: Address, holder: Address, balance: bigint) {
  const slots = await holderSlots(node, token, holder)
  for (const offset of OFFSETS)
    for (const slot of slots) {
      const flipped = { ...slot, value: slot.value ^ (1n << offset) }
      if ((await balanceOf(node, token, holder, flipped)) === (balance ^ 1n)) yield { slot, offset }
    }
}

/** Slots that every balance reads, such as a proxy's implementation or a rate, must not change. */
async function holderSlots(node: AnvilNode, token: Address, holder: Address): Promise<Slot[]> {
  const other = holder.toLowerCase() === STRANGER ? token : STRANGER
  const [own, shared] = await Promise.all([
    slotsRead(node, balanceCall(token, holder)),
    slotsRead(node, balanceCall(token, other)),
  ])
  return own.filter(
    ({ address, key }) => !shared.some((slot) => slot.address === address && slot.key === key),
  )
}

async function slotsRead(node: AnvilNode, call: CallRequest): Promise<Slot[]> {
  const state = await node.trace<Prestate>(call, 'latest', PRESTATE_TRACER)
  return Object.entries(state).flatMap(([address, { storage = {} }]) =>
    Object.entries(storage).map(([key, value]) => ({ address, key, value: BigInt(value) }) as Slot),
  )
}

/** The balance as it would be with `changed` in storage; `undefined` where there is no answer. */
async function balanceOf(node: AnvilNode, token: Address, holder: Address, changed?: Slot) {
  const overrides = changed && {
    [changed.address]: { stateDiff: { [changed.key]: word(changed.value) } },
  }
  const result = await node
    .request('eth_call', [balanceCall(token, holder), 'latest', overrides ?? {}])
    .catch((error) => (haltOf(error) ? '0x' : Promise.reject(error)))
  return result.length >= 66 ? BigInt(result.slice(0, 66)) : undefined
}

function balanceCall(token: Address, holder: Address): CallRequest {
  return { from: STRANGER, to: token, data: `${BALANCE_OF}${holder.slice(2).padStart(64, '0')}` }
}

/** Whether `stored` is `amount` without its high bits. */
function isTruncated(amount: bigint, stored: bigint): boolean {
  return OFFSETS.some((bits) => bits >= 8n && BigInt.asUintN(Number(bits), amount) === stored)
}

function cannotDeal(problem: string, advice: string): ForkbenchError {
  return new ForkbenchError('DEAL_FAILED', problem, advice)
}
