import type { Hex, PrivateKeyAccount } from 'viem'
import { ForkbenchError } from '../../errors/error.js'
import type { Ask } from '../environment.js'
import { fundedOverride } from '../funded-calls.js'
import type { AnvilNode, CallRequest, Plan } from '../node.js'
import { cannotPay, lacksFunds, replyOf } from '../node-error.js'
import { getHeader, type Header, quantity, type Request } from '../request.js'
import { plannedCall } from '../submit.js'
import type { AnvilConnection, RpcCall } from './connection.js'
import { devAccounts } from './signer.js'
import { openAccess } from './state/access.js'
import { applyCall, isImpersonated, nextBaseFee } from './state/settings.js'
import { createSnapshots } from './state/snapshots.js'
import { currentPrices, type TrackedAnvil, trackAnvil } from './state/state.js'
import { adjustBalance } from './transactions/balances.js'
import { confirmTransaction, mineAll } from './transactions/confirm.js'
import { mineBlock } from './transactions/mining.js'
import { sendToPool } from './transactions/pool.js'
import { openTransport } from './transport.js'

/** A worker's side of a local, forked or attached Anvil. */
export async function connectAnvil(connection: AnvilConnection, ask: Ask): Promise<AnvilNode> {
  const { kind, chain, rules, prices, codeSizeLimit, endpoint, forkedFrom } = connection
  const anvil = trackAnvil(await openTransport(connection, ask), connection)
  const snapshots = createSnapshots(anvil)
  const undoOnExit = kind === 'attach' ? (undo: RpcCall) => ask('undoOnExit', undo) : undefined
  const { read, request, shared, exclusive } = openAccess(anvil, snapshots, undoOnExit)
  const feesPerGas = () => ({ maxFeePerGas: 2n * nextBaseFee(anvil), maxPriorityFeePerGas: 0n })
  let accounts: PrivateKeyAccount[] | undefined

  return {
    kind: 'anvil',
    chain,
    rules,
    prices,
    currentPrices: () =>
      shared(async () => ({ ...(await currentPrices(anvil)), gasPrice: nextBaseFee(anvil) })),
    codeSizeLimit,
    forkedFrom,
    urls: 'url' in endpoint ? [endpoint.url] : [],
    accounts: () => (accounts ??= devAccounts()),
    request,
    async checkpoint() {
      const state = await exclusive(snapshots.take)
      return () => exclusive(() => snapshots.restore(state))
    },

    async timed<Result>(method: string, params: unknown[]) {
      // A block or a revert that is under way must not count.
      await shared(async () => {})
      const start = performance.now()
      const result = await request<Result>(method, params)
      return { result, milliseconds: performance.now() - start, clean: true }
    },
    trace: (call, block, options) => traceCall(read, call, block, options),

    async prepareSender({ sender: { type, address } }) {
      if (type === 'local' || isImpersonated(anvil, address)) return
      throw new ForkbenchError(
        'SENDER_UNKNOWN',
        `There is no key for ${address}.`,
        'Use one of `chain.accounts`, a viem account, or call `chain.impersonate` first.',
      )
    },
    async getNonceAndFees(sender) {
      // With automine off, the user's own transactions may be waiting.
      const block = anvil.state.pool.length > 0 ? 'pending' : 'latest'
      const nonce = Number(await read('eth_getTransactionCount', [sender, block]))
      return { ...feesPerGas(), nonce }
    },
    feesPerGas,
    async ensureFunds() {},
    async broadcast(plan, raw) {
      const sent = await shared(() => send(anvil, plan, raw))
      if (!sent) return undefined
      return {
        hash: sent.transaction.hash,
        confirm: () => exclusive(() => confirmTransaction(anvil, sent, () => ask('diagnose'))),
      }
    },
    watchInclusion: (_, sent) => sent.then(() => exclusive(() => mineAll(anvil))),

    fund: (address, wei) => exclusive(() => adjustBalance(anvil, address, wei)),
    async impersonate(address) {
      await request('anvil_impersonateAccount', [address])
    },
    warp: (seconds) => exclusive(() => warp(anvil, seconds)),
  }
}

/** Resolves to nothing if the nonce was stale. */
async function send(anvil: TrackedAnvil, { sender, transaction }: Plan, raw: Hex | undefined) {
  const { to, nonce, gas, value = 0n } = transaction
  const maxFeePerGas = transaction.maxFeePerGas ?? transaction.gasPrice ?? 0n
  const call: RpcCall = raw
    ? ['eth_sendRawTransaction', [raw]]
    : ['eth_sendTransaction', [plannedCall(sender, transaction)]]
  try {
    return await sendToPool(anvil, call, {
      from: sender.address,
      to,
      nonce,
      gas,
      maxFeePerGas,
      value,
    })
  } catch (error) {
    if (/nonce too low/i.test(replyOf(error)?.message ?? '')) return undefined
    throw lacksFunds(error) ? cannotPay(sender.address) : error
  }
}

async function warp(anvil: TrackedAnvil, seconds: bigint): Promise<void> {
  if (seconds === 0n) return
  // It adds to a move of the clock that no block has taken up yet.
  const { settings } = anvil.state
  const from = settings.has('timestamp') || settings.has('time') ? 'pending' : 'latest'
  const { timestamp } = (await getHeader(anvil.request, from)) as Header
  await applyCall(anvil, ['evm_setNextBlockTimestamp', [quantity(BigInt(timestamp) + seconds)]])
  await mineBlock(anvil)
}

/** In its OP Stack mode Anvil wants the L1 fee even for a trace, so a poor sender's balance is overridden. */
function traceCall<Result>(read: Request, call: CallRequest, block: string, options: object) {
  const { stateOverrides: own } = options as { stateOverrides?: Record<string, object> }
  const trace = (stateOverrides?: object) =>
    read<Result>('debug_traceCall', [call, block, { ...options, stateOverrides }])
  return trace(own).catch((error) => {
    if (!lacksFunds(error)) throw error
    return trace({ ...own, ...fundedOverride(call.from, own?.[call.from]) })
  })
}
