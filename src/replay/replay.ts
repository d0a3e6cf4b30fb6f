import type { Abi, Address, Hex } from 'viem'
import { AnvilError } from '../environments/node-error.js'
import { ForkbenchError } from '../errors/error.js'
import { deploys } from '../evm/call-tree.js'
import { codeAddressOf } from '../evm/delegation.js'
import { forwardedCalls } from '../evm/proxies.js'
import type { Artifact, Artifacts } from '../foundry/artifacts.js'
import type { Build } from '../foundry/build.js'
import { calleeOf, constructorOf, nameCall } from '../measure/abi/callee.js'
import { functionNameOf } from '../measure/abi/functions.js'
import type { Callee } from '../results/measurement.js'
import { mapAhead } from './ahead.js'
import { replayCaveats } from './caveats.js'
import type { Archive } from './chain/archive.js'
import { openPrestates } from './chain/prestates.js'
import type { Search } from './chain/search.js'
import { blockOf, indexOf, type PastTransaction } from './chain/transaction.js'
import type { NewContract } from './code/new-code.js'
import { callsTo, codeDuring, lacksFunction } from './code/target.js'
import { feeFor } from './fee.js'
import type { Replayed } from './functions.js'
import { createJudge, notReplayed, type Reproduced, type Verdict } from './judge.js'
import { receiptMismatch } from './receipt-check.js'
import type { Runner } from './runner.js'
import { isStateMissing } from './state.js'
import { findTraffic, type Period } from './traffic.js'

/** What to replay. With no `address` each transaction's own `to` is meant. */
type ReplayJob = {
  /** The transactions by their hashes, or the period to search for those of `address`. */
  wanted: Hex[] | Period
  address: Address | undefined
  /** With none, each transaction runs on the code that it ran. */
  contract: NewContract | undefined
}

/** What a replay works with. */
type ReplayTools = {
  archive: Archive
  runner: Runner
  artifacts: Artifacts
  build: Build | undefined
  progress(line: string): void
}

/** Enough to hide a provider's round trips. The pool keeps to its limits whatever this is. */
const AHEAD = 16

/**
 * Runs each transaction on its own code and, where that gives its receipt, on the new contract.
 * `missing` has the errors of those that lacked state, and `failure` is there if none was judged.
 */
export async function replayTransactions(job: ReplayJob, tools: ReplayTools) {
  const { archive, runner, progress } = tools
  const search = Array.isArray(job.wanted)
    ? undefined
    : await findTraffic(archive, job.address as Address, job.wanted, progress)
  const judge = job.contract && (await createJudge(job.contract, runner))
  const prestates = openPrestates(archive, runner, progress)
  const all = await loadTransactions(search?.hashes ?? (job.wanted as Hex[]), tools)
  const blocks = all.map(blockOf)
  const ends = [blocks[0], blocks.at(-1)] as [number, number]
  const missing: ForkbenchError[] = []

  function giveUp(error: unknown): Verdict {
    if (error instanceof AnvilError) return notReplayed(`Anvil refused it: ${error.reply.message}.`)
    if (!isStateMissing(error)) throw error
    missing.push(error)
    return notReplayed(`State was missing. ${error.message}`)
  }

  async function reproduce(transaction: PastTransaction): Promise<Reproduced | Verdict> {
    const block = blockOf(transaction)
    const [header, rules] = await Promise.all([archive.header(block), archive.rules(block, ends)])
    const place = { transaction, header, rules }
    const setting = { ...place, state: await prestates.of(place) }
    const execution = await runner.execute(setting)
    const mismatch = receiptMismatch(transaction, execution)
    return mismatch
      ? notReplayed(`Its own code did not reproduce its receipt: ${mismatch}.`)
      : { setting, execution, read: prestates.readerFor(place) }
  }

  const transactions: Replayed[] = []
  const reproduced = mapAhead(all, AHEAD, async (transaction) => ({
    transaction,
    past: await reproduce(transaction).catch(giveUp),
  }))
  for await (const { transaction, past } of reproduced) {
    progress(`Replaying transaction ${transactions.length + 1} of ${all.length}`)
    prestates.forgetBefore(blockOf(transaction))
    const timestamp = Number((await archive.header(blockOf(transaction))).timestamp)
    if ('outcome' in past) {
      transactions.push(toReplayed(transaction, timestamp, past))
      continue
    }
    const address = job.address ?? transaction.to
    const named = nameCalls(past, address, job.contract?.artifact, tools)
    // A search also finds the contract's own deployment, which is not traffic.
    if (search && !named.callee && deploys(past.execution.root, address as Address)) continue
    const verdict = !judge
      ? { outcome: 'same' as const, comparable: true, execution: past.execution }
      : address
        ? await judge(address, past).catch(giveUp)
        : notReplayed('It is a deployment, and calls no code to replace.')
    transactions.push({ ...toReplayed(transaction, timestamp, verdict, past), ...named })
  }
  const caveats = replayCaveats(transactions, search, job.contract?.artifact)
  return { transactions, search, caveats, missing, failure: nothingReplayed(transactions, search) }
}

/** The error for a replay that judged no transaction, if this is one. */
function nothingReplayed(transactions: Replayed[], search: Search | undefined) {
  const judged = transactions.filter(({ outcome }) => outcome !== 'not-replayed')
  if (judged.some(({ replaced }) => replaced?.size !== 0)) return undefined
  if (judged.length > 0)
    return new ForkbenchError(
      'NOTHING_REPLAYED',
      'No transaction ran the new code: the address is a proxy, and answered each of them itself.',
      "Give the implementation's address, or an earlier first block.",
    )
  const [first] = transactions
  if (first)
    return new ForkbenchError(
      'NOTHING_REPLAYED',
      `No transaction could be replayed. The first is ${first.hash}.`,
      `${first.reason}`,
    )
  const gaps = search?.gaps.map((gap) => ` ${gap}`).join('')
  return new ForkbenchError(
    'NOTHING_REPLAYED',
    `No transaction was found that calls the address, in blocks ${search?.fromBlock} to ${search?.toBlock}.${gaps}`,
    'Check the address and the chain, or give an earlier first block.',
  )
}

async function loadTransactions(hashes: Hex[], { archive, progress }: ReplayTools) {
  const all: PastTransaction[] = []
  for await (const transaction of mapAhead(new Set(hashes), AHEAD, archive.transaction))
    progress(`Fetching transaction ${all.push(transaction)} of ${hashes.length}`)
  return all.sort((a, b) => blockOf(a) - blockOf(b) || indexOf(a) - indexOf(b))
}

function toReplayed(
  transaction: PastTransaction,
  timestamp: number,
  { execution, ...verdict }: Verdict,
  past?: Reproduced,
): Replayed {
  const { hash, receipt } = transaction
  const chain = BigInt(receipt.gasUsed)
  const replayed = execution && BigInt(execution.root.gasUsed)
  return {
    hash,
    block: blockOf(transaction),
    timestamp,
    reverted: BigInt(receipt.status) === 0n || undefined,
    gas: { chain, replayed, limit: BigInt(transaction.gas) },
    fee: {
      chain: feeFor(transaction, chain),
      replayed: replayed === undefined ? undefined : feeFor(transaction, replayed),
    },
    ...verdict,
    ...(past &&
      execution && {
        runs: { chain: past.execution.call, replayed: execution.call, of: past.setting },
      }),
  }
}

/** Names what a transaction called at an address, by the new contract or by the code that ran. */
function nameCalls(
  { setting, execution }: Reproduced,
  address: Address | undefined,
  artifact: Artifact | undefined,
  tools: ReplayTools,
): Pick<Replayed, 'function' | 'callee' | 'indirect'> {
  const { root } = execution
  const codeAt = codeDuring(setting.state, execution)
  const calls = address ? callsTo(address, root, codeAt) : []
  // A router that asks before it acts is named by what it does.
  const writes = calls.filter(({ type }) => type !== 'STATICCALL')
  const callees = (writes.length > 0 ? writes : calls).map((call) => {
    if (artifact) return calleeOf(artifact, call.input, formerAbi(artifact, call.input, tools))
    const { to } = forwardedCalls(call).at(-1) ?? call
    const codes = [{ code: codeAt(codeAddressOf(to, codeAt(to))) }]
    return nameCall(tools, { to: call.to, data: call.input, codes }).callee
  })
  if (!address)
    callees.push(constructorOf(tools.artifacts.identify(root.input, 'creation') ?? root.to))
  const [first] = callees
  if (!first) return {}
  const names = [...new Set(callees.map((callee) => callee.function))]
  const callee: Callee = { ...first, function: names.join(' + ') }
  return {
    function: `${callee.contract}.${callee.function}`,
    callee,
    indirect: (address && calls[0] !== root) || undefined,
  }
}

/** A function that the new contract no longer has may be in an interface or an older version. */
function formerAbi({ abi }: Artifact, input: Hex, { artifacts }: ReplayTools): Abi | undefined {
  if (!lacksFunction(abi, input)) return undefined
  return artifacts.all().find((other) => functionNameOf(other.abi, input))?.abi
}
