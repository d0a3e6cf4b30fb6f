import type { Account, Hex } from 'viem'
import {
  ACCOUNT_COUNT,
  type ChainNode,
  type Draft,
  type Pending,
  type Plan,
} from '../environments/node.js'
import { estimateGas, gasLimitFor, planTransaction, sign } from '../environments/submit.js'
import { summarize } from '../results/distribution.js'
import { assertMayLoad } from '../rpc/manners.js'
import { callIntent, checkedCount, type Intent, sendIntent } from './drafts.js'
import type { MeasureOptions, SendRequest, WriteRequest } from './requests.js'
import { checkOutcome, revertReason } from './reverts.js'
import type { Figures, Session } from './session.js'

type OneWrite = WriteRequest | SendRequest

/** Each write, or a function of its index and of the account that will send it. */
export type ThroughputRequest = OneWrite | ((index: number, account: Account) => OneWrite)

export type ThroughputOptions = MeasureOptions & {
  /** How many writes to send; 20 by default. */
  count?: number
  /** How many of `chain.accounts` take turns to send them; 4 by default. */
  accounts?: number
  /** Says that you may put load on the endpoint. Not needed on loopback. */
  authorized?: boolean
}

export type ThroughputFigures = Figures & { throughput: NonNullable<Figures['throughput']> }

type Signed = { plan: Plan; raw: Hex | undefined }
type Sent = { pending: Pending; at: number }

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
  const intents = toIntents(node, given, options)
  const queues = await signAll(session, intents)

  const failures: Record<string, number> = {}
  const fail = (kind: string) => {
    failures[kind] = (failures[kind] ?? 0) + 1
  }
  const head = Number(await node.request('eth_blockNumber'))
  const start = performance.now()
  const sending = Promise.all(queues.map((queue) => sendInOrder(node, queue, fail)))
  const hashes = sending.then((all) => all.flat().map(({ pending }) => pending.hash))
  const [sentByAccount, seen] = await Promise.all([sending, node.watchInclusion(head, hashes)])

  const sent = sentByAccount.flat()
  const { included, spent } = await settle(sent, seen, fail)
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
      missing: { 'throughput.perSecond': 'nothing was included' },
    }
  const window = Math.max(...included.map(({ seenAt }) => seenAt)) - start
  const inclusion = summarize(included.map(({ seenAt, at }) => seenAt - at))
  const perSecond = (1000 * included.length) / window
  return { kind: 'throughput', throughput: { ...counts, window, perSecond, inclusion } }
}

function toIntents(
  node: ChainNode,
  given: ThroughputRequest,
  options: ThroughputOptions,
): Intent[] {
  const length = checkedCount(options.count ?? 20, 'count', 1, MOST_WRITES)
  const senders = checkedCount(options.accounts ?? 4, 'accounts', 1, ACCOUNT_COUNT)
  return Array.from({ length }, (_, index) => {
    const account = node.accounts()[index % senders] as Account
    const request = { account, ...(typeof given === 'function' ? given(index, account) : given) }
    return 'functionName' in request ? callIntent(node, request) : sendIntent(node, request)
  })
}

/** One queue for each sender, in nonce order. */
async function signAll(session: Session, intents: Intent[]): Promise<Signed[][]> {
  const { node } = session
  const queues = [...Map.groupBy(intents, ({ draft }) => draft.sender.address).values()]
  const limits = new Map<Draft, bigint>()
  for (const queue of queues) {
    const value = queue.reduce((sum, { draft }) => sum + (draft.value ?? 0n), 0n)
    await node.admit({ ...(queue[0] as Intent).draft, value })
    for (const intent of queue) limits.set(intent.draft, await gasLimit(session, intent))
  }
  async function plan(queue: Intent[]): Promise<Plan[]> {
    const terms = await node.terms((queue[0] as Intent).draft.sender.address)
    return queue.map(({ draft }, index) =>
      planTransaction(node, draft, limits.get(draft) as bigint, {
        ...terms,
        nonce: terms.nonce + index,
      }),
    )
  }
  await node.afford((await Promise.all(queues.map(plan))).flat())
  // Planned again, because paying for the other accounts moves the first one's nonce.
  const plans = await Promise.all(queues.map(plan))
  const signed = async (each: Plan) => ({ plan: each, raw: await sign(each) })
  return Promise.all(plans.map((queue) => Promise.all(queue.map(signed))))
}

async function gasLimit(session: Session, intent: Intent): Promise<bigint> {
  try {
    return intent.draft.gas ?? gasLimitFor(await estimateGas(session.node, intent.draft))
  } catch (error) {
    checkOutcome(intent, revertReason(session, intent, error))
    throw error
  }
}

/** After one refusal the account's later nonces could never be mined, so they are not sent. */
async function sendInOrder(node: ChainNode, queue: Signed[], fail: (kind: string) => void) {
  const sent: Sent[] = []
  for (const { plan, raw } of queue) {
    const at = performance.now()
    const outcome = await node.broadcast(plan, raw).catch(failureKind)
    if (typeof outcome !== 'object') {
      fail(outcome ?? 'nonce-too-low')
      for (const _ of queue.slice(sent.length + 1)) fail('not-sent')
      break
    }
    sent.push({ pending: outcome, at })
  }
  return sent
}

function failureKind({ kind, code }: { kind?: string; code?: string }): string {
  return kind ?? code?.toLowerCase().replaceAll('_', '-') ?? 'unknown'
}

async function settle(sent: Sent[], seen: Map<Hex, number>, fail: (kind: string) => void) {
  const included: { at: number; seenAt: number }[] = []
  let spent = 0n
  for (const { pending, at } of sent) {
    const seenAt = seen.get(pending.hash)
    if (seenAt === undefined) {
      fail('not-included')
      continue
    }
    const { fee, receipt } = await pending.confirm()
    spent += fee.total
    included.push({ at, seenAt })
    if (receipt.status !== '0x1') fail('revert')
  }
  return { included, spent }
}
