import type { Account, Hex } from 'viem'
import {
  ACCOUNT_COUNT,
  type ChainNode,
  type FeesPerGas,
  type Pending,
  type Plan,
} from '../environments/node.js'
import { feesPerGasOf, planTransaction, sign } from '../environments/submit.js'
import { distinctCaveats } from '../results/caveats.js'
import { summarize } from '../results/distribution.js'
import { unlessEmpty } from '../results/json.js'
import type { ThroughputCounts } from '../results/measurement.js'
import { assertMayLoad } from '../rpc/load-permission.js'
import { checkedCount } from './checks.js'
import { checkHasCode, codeAt } from './code.js'
import type { MeasureOptions, SendRequest, WriteRequest } from './requests.js'
import type { Figures, Session } from './session.js'
import { checkGasCap } from './transaction/chain-limits.js'
import { type Estimated, estimateTransaction } from './transaction/estimate.js'
import {
  chooseGasLimit,
  type GasLimit,
  gasLimitCaveats,
  wasStarved,
} from './transaction/gas-limit.js'
import { type PreparedRequest, prepareCall, prepareSend } from './transaction/prepare.js'

/** Each write, or a function of its index and of the account that will send it. */
export type ThroughputRequest =
  WriteRequest | SendRequest | ((index: number, account: Account) => WriteRequest | SendRequest)

/** The options of `measure.throughput`. */
export type ThroughputOptions = MeasureOptions & {
  /**
   * How many writes to send, up to 5,000.
   *
   * @defaultValue 20
   */
  count?: number
  /**
   * How many of `chain.accounts` take turns to send them.
   *
   * @defaultValue 4
   */
  accounts?: number
  /**
   * Says that you may put load on the endpoint. Not needed on loopback.
   *
   * @defaultValue false
   */
  authorized?: boolean
}

/** The figures of `measure.throughput`. */
export type ThroughputFigures = Figures & {
  /** How many writes were included, and how fast. */
  throughput: ThroughputCounts
}

type Write = { prepared: PreparedRequest; estimated: Estimated; gasLimit: GasLimit }
type Signed = Write & { plan: Plan; raw: Hex | undefined }
type Sent = Write & { pending: Pending; at: number }

const MOST_WRITES = 5000

/** Everything is estimated, paid for and signed first, so that the clock runs over sending alone. */
export async function measureThroughput(
  session: Session,
  given: ThroughputRequest,
  options: ThroughputOptions = {},
): Promise<ThroughputFigures> {
  const { node } = session
  for (const url of node.urls)
    assertMayLoad({
      url,
      authorized: options.authorized === true,
      sustained: true,
      what: 'measure.throughput',
      option: '{ authorized: true }',
    })
  const writes = await estimateAll(session, prepareAll(node, given, options))
  const ofLimits = writes.flat().flatMap((each) => gasLimitCaveats(each.prepared, each.gasLimit))
  const caveats = unlessEmpty(distinctCaveats(ofLimits))
  const queues = await signAll(node, writes)

  const failed: string[] = []
  const head = Number(await node.request('eth_blockNumber'))
  const start = performance.now()
  const sending = Promise.all(queues.map((queue) => sendInOrder(node, queue, failed)))
  const hashes = sending.then((all) => all.flat().map(({ pending }) => pending.hash))
  const [sentByAccount, seen] = await Promise.all([sending, node.watchInclusion(head, hashes)])

  const sent = sentByAccount.flat()
  const { included, spent } = await settle(sent, seen, failed)
  const failures: Record<string, number> = {}
  for (const kind of failed) failures[kind] = (failures[kind] ?? 0) + 1
  const counts = {
    sent: sent.length,
    included: included.length,
    accounts: queues.length,
    failures,
    spent,
  }
  if (included.length === 0)
    return {
      kind: 'throughput',
      throughput: counts,
      caveats,
      missing: { 'throughput.perSecond': 'nothing was included' },
    }
  const window = Math.max(...included.map(({ seenAt }) => seenAt)) - start
  const inclusion = summarize(included.map(({ seenAt, at }) => seenAt - at))
  const perSecond = (1000 * included.length) / window
  return { kind: 'throughput', throughput: { ...counts, window, perSecond, inclusion }, caveats }
}

function prepareAll(
  node: ChainNode,
  given: ThroughputRequest,
  options: ThroughputOptions,
): PreparedRequest[] {
  const length = checkedCount(options.count ?? 20, 'count', 1, MOST_WRITES)
  const senders = checkedCount(options.accounts ?? 4, 'accounts', 1, ACCOUNT_COUNT)
  return Array.from({ length }, (_, index) => {
    const account = node.accounts()[index % senders] as Account
    const request = { account, ...(typeof given === 'function' ? given(index, account) : given) }
    return 'functionName' in request ? prepareCall(node, request) : prepareSend(node, request)
  })
}

/** Estimates every write. Gives one queue for each sender. */
async function estimateAll(session: Session, requests: PreparedRequest[]): Promise<Write[][]> {
  const { node } = session
  const queues: Write[][] = []
  for (const [sender, own] of Map.groupBy(requests, ({ draft }) => draft.sender.address)) {
    const value = own.reduce((sum, { draft }) => sum + (draft.value ?? 0n), 0n)
    await node.prepareSender({ ...(own[0] as PreparedRequest).draft, value })
    const queue: Write[] = []
    const fees = await feesPerGasOf(node, sender)
    for (const prepared of own) queue.push(await estimateWrite(session, prepared, fees))
    queues.push(queue)
  }
  return queues
}

async function estimateWrite(
  session: Session,
  prepared: PreparedRequest,
  fees: FeesPerGas,
): Promise<Write> {
  const { node } = session
  const { gas, to } = prepared.draft
  if (gas === undefined) {
    const estimated = await estimateTransaction(session, prepared, fees)
    return { prepared, estimated, gasLimit: await chooseGasLimit(node, prepared, estimated) }
  }
  // A write with its own limit is not estimated, because it may rest on the writes before it.
  const code = await codeAt(node, prepared.function && to)
  const estimated = await checkHasCode(node, prepared, code)
  checkGasCap(node, prepared, {}, {})
  return { prepared, estimated, gasLimit: { limit: gas } }
}

async function signAll(node: ChainNode, queues: Write[][]): Promise<Signed[][]> {
  async function plan(queue: Write[]) {
    const nonceAndFees = await node.getNonceAndFees(
      (queue[0] as Write).prepared.draft.sender.address,
    )
    return queue.map((write, index) => {
      const own = { ...nonceAndFees, nonce: nonceAndFees.nonce + index }
      return {
        ...write,
        plan: planTransaction(node, write.prepared.draft, write.gasLimit.limit, own),
      }
    })
  }
  await node.ensureFunds((await Promise.all(queues.map(plan))).flat().map((each) => each.plan))
  // Planned again, because paying for the other accounts moves the first one's nonce.
  const planned = await Promise.all(queues.map(plan))
  const signed = async (each: Omit<Signed, 'raw'>) => ({ ...each, raw: await sign(each.plan) })
  return Promise.all(planned.map((queue) => Promise.all(queue.map(signed))))
}

/** After one refusal the account's later nonces could never be mined, so they are not sent. */
async function sendInOrder(node: ChainNode, queue: Signed[], failed: string[]) {
  const sent: Sent[] = []
  for (const write of queue) {
    const at = performance.now()
    const outcome = await node.broadcast(write.plan, write.raw).catch(failureKind)
    if (typeof outcome !== 'object') {
      failed.push(outcome ?? 'nonce-too-low', ...queue.slice(sent.length + 1).map(() => 'not-sent'))
      break
    }
    sent.push({ ...write, pending: outcome, at })
  }
  return sent
}

function failureKind({ kind, code }: { kind?: string; code?: string }): string {
  return kind ?? code?.toLowerCase().replaceAll('_', '-') ?? 'unknown'
}

async function settle(sent: Sent[], seen: Map<Hex, number>, failed: string[]) {
  const included: { at: number; seenAt: number }[] = []
  let spent = 0n
  for (const { prepared, estimated, gasLimit, pending, at } of sent) {
    const seenAt = seen.get(pending.hash)
    if (seenAt === undefined) {
      failed.push('not-included')
      continue
    }
    const { fee, receipt } = await pending.confirm()
    spent += fee.total
    included.push({ at, seenAt })
    if (receipt.status !== '0x1') failed.push('revert')
    else if (wasStarved(prepared.draft, estimated, gasLimit, BigInt(receipt.gasUsed)))
      failed.push('starved')
  }
  return { included, spent }
}
