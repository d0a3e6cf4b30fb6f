import type { Hex, LocalAccount, RpcTransactionReceipt } from 'viem'
import { privateKeyToAccount } from 'viem/accounts'
import { ForkbenchError } from '../../errors/error.js'
import { dataSize } from '../../fees/l1.js'
import { priceTransaction } from '../../fees/total.js'
import type { Caveat } from '../../results/values.js'
import type { Ask } from '../environment.js'
import { L1_BLOCK } from '../fee-parameters.js'
import { fundedOverride } from '../funded-calls.js'
import type { Call, ChainNode, Mined, Plan } from '../node.js'
import { cannotPay, lacksFunds, replyOf } from '../node-error.js'
import { bytesOf, latestHeader, quantity, type Request } from '../request.js'
import { plannedCall } from '../submit.js'
import { CALL_TRACER, type CallTrace } from '../trace.js'
import { DEV_ADDRESSES, devKey } from './accounts.js'
import type { AnvilConnection } from './connection.js'
import { createForecast } from './forecast.js'
import { type AnvilState, trackState } from './state.js'
import { openTransport } from './transport.js'

const IMPERSONATED: Caveat = {
  code: 'IMPERSONATED',
  message:
    'An impersonated transaction has a blank signature, which compresses better than a real one: its size and L1 fee can be too low.',
}

/** A worker's side of a local, forked or attached Anvil. */
export async function connectAnvil(connection: AnvilConnection, ask: Ask): Promise<ChainNode> {
  const anvil = await openTransport(connection, ask)
  const state = trackState(anvil, connection)
  const { chain, prices, codeSizeLimit, baseFee } = connection
  const offer = { maxFeePerGas: 2n * baseFee, maxPriorityFeePerGas: 0n }
  const forecast = createForecast()
  let accounts: LocalAccount[] | undefined

  return {
    chain,
    rules: connection.rules,
    prices,
    codeSizeLimit,
    urls: connection.kind === 'attach' ? [connection.endpoint.url] : [],
    accounts: () =>
      (accounts ??= DEV_ADDRESSES.map((_, index) => privateKeyToAccount(devKey(index)))),
    request: state.request,
    async checkpoint() {
      const rewind = await state.checkpoint()
      return () => rewind().then(forecast.rewound)
    },

    async timed<Result>(method: string, params: unknown[]) {
      const start = performance.now()
      const result = await anvil<Result>(method, params)
      return { result, milliseconds: performance.now() - start, clean: true }
    },
    trace: (call, block, options) => traceCall(anvil, call, block, options),
    async gasOfCall(call) {
      const options = { ...CALL_TRACER, tracerConfig: { onlyTopCall: true } }
      return BigInt((await traceCall<CallTrace>(anvil, call, 'latest', options)).gasUsed)
    },

    async admit({ sender: { type, address } }) {
      if (type === 'local' || state.isImpersonated(address)) return
      throw new ForkbenchError(
        'SENDER_UNKNOWN',
        `There is no key for ${address}.`,
        'Use one of `chain.accounts`, a viem account, or call `chain.impersonate` first.',
      )
    },
    async terms(sender) {
      return { ...offer, nonce: Number(await anvil('eth_getTransactionCount', [sender, 'latest'])) }
    },
    foresee(draft) {
      // The user's own signer may be slow, or count what it signs.
      const guess = accounts?.includes(draft.sender as LocalAccount) && forecast.guess(draft)
      return guess ? { gas: guess.gas, terms: { ...offer, nonce: guess.nonce } } : undefined
    },
    async afford() {},
    async broadcast(plan, raw) {
      const parameters = await state.prices()
      state.willSend(plan.transaction.to?.toLowerCase() === L1_BLOCK)
      const hash = await send(anvil, plan, raw)
      if (!hash) return undefined
      forecast.learn(plan)
      return {
        hash,
        confirm: () => confirm(anvil, state, { hash, raw, parameters, connection, ask }),
      }
    },
    watchInclusion: (_, sent) => sent.then(() => mineAll(anvil, state)),

    async fund(address, wei) {
      const balance = BigInt(await anvil('eth_getBalance', [address, 'latest']))
      await state.request('anvil_setBalance', [address, quantity(balance + wei)])
    },
    async impersonate(address) {
      await ask('impersonating', address)
      await state.impersonate(address)
    },
    async warp(seconds) {
      if (seconds === 0n) return
      const { timestamp } = await latestHeader(anvil)
      await state.request('evm_setNextBlockTimestamp', [quantity(BigInt(timestamp) + seconds)])
      await state.request('evm_mine')
    },
  }
}

async function send(anvil: Request, { sender, transaction }: Plan, raw: Hex | undefined) {
  try {
    if (raw) return await anvil('eth_sendRawTransaction', [raw])
    return await anvil('eth_sendTransaction', [plannedCall(sender, transaction)])
  } catch (error) {
    if (/nonce too low/i.test(replyOf(error)?.message ?? '')) return undefined
    throw lacksFunds(error) ? cannotPay(sender.address) : error
  }
}

type Sent = {
  hash: Hex
  raw: Hex | undefined
  parameters: AnvilConnection['prices']
  connection: AnvilConnection
  ask: Ask
}

async function confirm(anvil: Request, state: AnvilState, sent: Sent): Promise<Mined> {
  const { hash, parameters, connection } = sent
  const fetchReceipt = () =>
    anvil<RpcTransactionReceipt | null>('eth_getTransactionReceipt', [hash])
  const receipt = await (state.hasUnmined() ? state.mine(fetchReceipt) : fetchReceipt())
  if (!receipt) {
    await anvil('anvil_dropTransaction', [hash])
    await sent.ask('diagnose')
    throw new ForkbenchError(
      'NOT_MINED',
      `Anvil did not mine ${hash}.`,
      "Check the request's nonce and fees, and that its sender can also pay the L1 fee.",
    )
  }
  const raw = sent.raw ?? (await anvil<Hex>('eth_getRawTransactionByHash', [hash]))
  const prices = { ...parameters, gasPrice: BigInt(receipt.effectiveGasPrice) }
  const fee = priceTransaction(BigInt(receipt.gasUsed), dataSize(bytesOf(raw)), prices)
  const charged = connection.chargesL1 ? fee : { l2: fee.l2, l1: 0n, operator: 0n, total: fee.l2 }
  const caveats = sent.raw ? [] : [IMPERSONATED]
  return { receipt, raw, prices, fee: { ...charged, gasPrice: prices.gasPrice }, caveats }
}

async function mineAll(anvil: Request, state: AnvilState): Promise<Map<Hex, number>> {
  const seen = new Map<Hex, number>()
  for (;;) {
    const { transactions } = await state.mine(() => latestHeader(anvil))
    if (transactions.length === 0) break
    for (const hash of transactions) seen.set(hash, performance.now())
  }
  await anvil('anvil_dropAllTransactions')
  return seen
}

function traceCall<Result>(anvil: Request, call: Call, block: string, options: object) {
  const trace = (stateOverrides?: object) =>
    anvil<Result>('debug_traceCall', [call, block, { ...options, stateOverrides }])
  return trace().catch((error) =>
    lacksFunds(error) ? trace(fundedOverride(call.from)) : Promise.reject(error),
  )
}
