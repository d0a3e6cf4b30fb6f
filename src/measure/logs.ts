import type { AbiEvent, Address, Hex } from 'viem'
import { encodeEventTopics } from 'viem/utils'
import { quantity } from '../environments/request.js'
import { messageOf } from '../errors/error.js'
import type { LogCounts } from '../results/measurement.js'
import type { Caveat } from '../results/values.js'
import { checkedAddress, checkedAmount, checkedCount, encoding, invalidRequest } from './checks.js'
import type { AnyAbi } from './requests.js'
import type { Figures, Session } from './session.js'
import { sampleLatency, type Timing, type TimingOptions } from './timing.js'

/** A log query. Filter by `event`, by `abi` and `eventName`, or by raw `topics`. */
export type LogsRequest = {
  /** The contract, or contracts, whose logs to find. Without it, those of any. */
  address?: Address | readonly Address[]
  /** The event to find, as an ABI item. */
  event?: AbiEvent
  /** The ABI that holds `eventName`. */
  abi?: AnyAbi
  /** The name of the event to find. */
  eventName?: string
  /** Values of the event's indexed parameters. */
  args?: Record<string, unknown> | readonly unknown[]
  /** Raw topics, as `eth_getLogs` takes them. */
  topics?: readonly (Hex | readonly Hex[] | null)[]
  /** The first block of a historical range. */
  fromBlock?: bigint | number
  /**
   * The last block of the range.
   *
   * @defaultValue 'latest'
   */
  toBlock?: bigint | number | 'latest'
  /**
   * Instead of `fromBlock`: this many blocks up to `toBlock`.
   *
   * @defaultValue 100
   */
  blocks?: number
}

/** The options of `measure.logs`. */
export type LogsOptions = TimingOptions & {
  /** Ask for this many blocks at a time. Without it the whole range goes in one request. */
  chunkSize?: number
}

/** The figures of `measure.logs`. */
export type LogsFigures = Figures & {
  /** The range that was asked for, and how many logs it held. */
  logs: LogCounts
}

const RECENT_BLOCKS = 100
const MOST_REQUESTS = 1000

/** Refusals that are a finding about the node, by error code. */
const FINDINGS: Record<string, string> = {
  RPC_NOT_ARCHIVE: 'the node has no history for these blocks',
  RPC_LOG_RANGE: 'the node refuses this many blocks in one request; set a smaller `chunkSize`',
  RPC_LOG_SIZE: 'the node refuses this many logs in one reply; set a smaller `chunkSize`',
}

/** `measure.logs`. A node that refuses the range is a finding, and fails no test. */
export async function measureLogs(
  session: Session,
  request: LogsRequest,
  options: LogsOptions = {},
): Promise<LogsFigures> {
  const filter = toFilter(request)
  const { fromBlock, toBlock } = toRange(
    request,
    Number(await session.node.request('eth_blockNumber')),
  )
  const { chunkSize } = options
  const chunks = toChunks(fromBlock, toBlock, chunkSize)
  const logs = { fromBlock, toBlock, chunkSize, requests: chunks.length }
  let count = 0

  async function query(): Promise<Timing> {
    const total = { milliseconds: 0, clean: true }
    count = 0
    for (const chunk of chunks) {
      const reply = await session.node.timed<unknown[]>('eth_getLogs', [{ ...filter, ...chunk }])
      count += reply.result.length
      total.milliseconds += reply.milliseconds
      total.clean &&= reply.clean
    }
    return total
  }

  try {
    const timing = await sampleLatency(session, options, query)
    return { kind: 'logs', logs: { ...logs, count }, ...timing }
  } catch (error) {
    const finding = FINDINGS[(error as { code: string }).code]
    if (!finding) throw error
    const caveats: Caveat[] = [{ code: 'LOGS_REFUSED', message: messageOf(error) }]
    return { kind: 'logs', logs, missing: { 'logs.count': finding, latency: finding }, caveats }
  }
}

function toFilter({ address, event, abi, eventName, args, topics }: LogsRequest) {
  const addresses = address && [address].flat().map((each) => checkedAddress(each, 'address'))
  const name = event?.name ?? eventName
  if (name !== undefined) {
    const parameters = { abi: event ? [event] : (abi ?? []), eventName: name, args }
    return {
      address: addresses,
      topics: encoding(name, () => encodeEventTopics(parameters as never)),
    }
  }
  if (topics?.flat().some((topic) => topic !== null && !/^0x[0-9a-f]{64}$/i.test(topic)))
    throw invalidRequest(
      'A topic is not 32 bytes of hex.',
      'Give 0x and 64 digits, or use `event`.',
    )
  return { address: addresses, topics }
}

function toRange({ fromBlock: from, toBlock: to = 'latest', blocks }: LogsRequest, head: number) {
  if (from !== undefined && blocks !== undefined)
    throw invalidRequest('The range has both `fromBlock` and `blocks`.', 'Give one of them.')
  const toBlock = to === 'latest' ? head : Number(checkedAmount(to, 'toBlock'))
  const span = checkedCount(blocks ?? RECENT_BLOCKS, 'blocks', 1, Number.MAX_SAFE_INTEGER)
  const fromBlock =
    from === undefined ? Math.max(0, toBlock - span + 1) : Number(checkedAmount(from, 'fromBlock'))
  if (fromBlock <= toBlock && toBlock <= head) return { fromBlock, toBlock }
  throw invalidRequest(
    `Blocks ${fromBlock} to ${toBlock} are not a range on a chain whose head is ${head}.`,
    'Put `fromBlock` first, and end at or before the head.',
  )
}

function toChunks(first: number, last: number, chunkSize = last - first + 1) {
  const size = checkedCount(chunkSize, 'chunkSize', 1, Number.MAX_SAFE_INTEGER)
  const length = Math.ceil((last - first + 1) / size)
  if (length > MOST_REQUESTS)
    throw invalidRequest(
      `This range would take ${length} requests; the most is ${MOST_REQUESTS}.`,
      'Raise `chunkSize` or shorten the range.',
    )
  return Array.from({ length }, (_, index) => ({
    fromBlock: quantity(first + index * size),
    toBlock: quantity(Math.min(last, first + (index + 1) * size - 1)),
  }))
}
