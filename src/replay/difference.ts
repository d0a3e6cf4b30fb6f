import { isDeepStrictEqual } from 'node:util'
import type { Abi, Address, Hex } from 'viem'
import { decodeEventLog, decodeFunctionResult } from 'viem/utils'
import { OUT_OF_GAS } from '../environments/simulation.js'
import { attempt } from '../errors/attempt.js'
import { failed, type TracedCall } from '../evm/call-tree.js'
import type { Artifacts } from '../foundry/artifacts.js'
import { selectorOf } from '../measure/abi/functions.js'
import { describeHalt } from '../measure/abi/revert-reason.js'
import { toJson } from '../results/json.js'
import { formatNumber } from '../results/units.js'
import { counted } from '../results/words.js'
import type { Log } from './chain/transaction.js'
import { type CodeAt, callsTo, lacksFunction } from './code/target.js'
import { logsBesideGas, paymentsOf } from './effects.js'
import type { Execution } from './runner.js'

/** The contract that a replay is about, and what names its errors, events and results. */
export type Subject = { address: Address; abi: Abi; artifacts: Artifacts; codeAt: CodeAt }

const MOST_CHARACTERS = 200

/** The first thing that a transaction does otherwise on the new code, in words. */
export function differenceBetween(
  before: Execution,
  after: Execution,
  subject: Subject,
): string | undefined {
  const ending = endingDifference(before.root, after.root, subject)
  if (ending) return `It ${ending}.`
  if (failed(before.root)) return undefined
  const { address, codeAt } = subject
  const [oldCalls, newCalls] = [
    callsTo(address, before.root, codeAt),
    callsTo(address, after.root, codeAt),
  ]
  // A router or an EntryPoint may hide the contract's answer, and succeed whatever it was.
  const ofInnerCalls = (compare: typeof endingDifference) => {
    const [found] = oldCalls.flatMap((call, index) => {
      const twin = newCalls[index]
      return (twin && compare(call, twin, subject)) ?? []
    })
    return found && `${oldCalls[0] === before.root ? 'It' : 'Its call to the contract'} ${found}.`
  }
  const output = outputDifference(before.root, after.root, subject)
  return (
    ofInnerCalls(endingDifference) ??
    logDifference(before, after, subject) ??
    ofInnerCalls(outputDifference) ??
    (output && `It ${output}.`) ??
    (oldCalls.length === newCalls.length
      ? paymentDifference(before, after)
      : `It now makes ${counted(newCalls.length, 'call')} to the contract, not ${oldCalls.length}.`)
  )
}

/** Whether a transaction, and each of its calls to the contract, succeeds or fails as it did. */
export function endsAlike(
  before: Execution,
  after: Execution,
  { address, codeAt }: Subject,
): boolean {
  const endings = ({ root }: Execution) => [root, ...callsTo(address, root, codeAt)].map(failed)
  return isDeepStrictEqual(endings(before), endings(after))
}

/** A proxy turns its implementation's lack of gas into a revert with no data. */
function endsOutOfGas(call: TracedCall): boolean {
  const last = call.calls.at(-1)
  return (
    OUT_OF_GAS.test(call.error ?? '') ||
    (failed(call) && call.output === '0x' && !!last && endsOutOfGas(last))
  )
}

function endingDifference(before: TracedCall, after: TracedCall, subject: Subject) {
  const reasonOf = (call: TracedCall) =>
    endsOutOfGas(call) ? 'out of gas' : shortened(describeHalt(subject, subject.abi, call))
  if (failed(before) && failed(after))
    return before.output === after.output
      ? undefined
      : `now reverts with ${reasonOf(after)}, not with ${reasonOf(before)}`
  if (failed(before)) return `no longer reverts, as it did with ${reasonOf(before)}`
  if (!failed(after)) return undefined
  if (endsOutOfGas(after))
    return `now runs out of the ${formatNumber(after.gas)} gas that it is given`
  return `now reverts: ${removedFunctionIn(after, subject) ?? reasonOf(after)}`
}

/** A call to a function that is gone reverts with no data. */
function removedFunctionIn(call: TracedCall, { address, abi, codeAt }: Subject) {
  const last = callsTo(address, call, codeAt).at(-1)
  if (!last || !failed(last) || call.output !== '0x' || !lacksFunction(abi, last.input))
    return undefined
  return `the new code has no function ${last.input.slice(0, 10)}`
}

function outputDifference(before: TracedCall, after: TracedCall, { abi }: Subject) {
  if (before.output === after.output) return undefined
  const called: Abi = abi.filter(
    (item) => item.type === 'function' && before.input.startsWith(selectorOf(item)),
  )
  const decode = (data: Hex) => shown(decodeFunctionResult({ abi: called, data }))
  const [was, is] = describeBoth(before.output, after.output, decode, (data) => data)
  return `now returns ${is}, not ${was}`
}

function logDifference(before: Execution, after: Execution, subject: Subject) {
  const [was, is] = [before, after].map(({ reply }) => logsBesideGas(reply, subject.address)) as [
    Log[],
    Log[],
  ]
  const longer = is.length > was.length ? is : was
  const index = longer.findIndex((_, at) => !isDeepStrictEqual(was[at], is[at]))
  if (index < 0) return undefined
  const abi = [...subject.abi, ...subject.artifacts.all().flatMap((artifact) => artifact.abi)]
  const decode = ({ topics, data }: Log) => {
    const { eventName, args = [] } = decodeEventLog({ abi, topics: topics as [Hex], data })
    return `${eventName}(${Object.values(args).map(shown).join(', ')})`
  }
  const raw = ({ address, topics, data }: Log) => `[${[data, ...topics].join(', ')}] at ${address}`
  const [oldLog, newLog] = [was[index] ?? is[index], is[index] ?? was[index]] as [Log, Log]
  if (was.length === is.length) {
    const [old, now] = describeBoth(oldLog, newLog, decode, raw)
    return `It now logs ${now}, not ${old}.`
  }
  const named = (log: Log) =>
    shortened(attempt(() => decode(log)) ?? `an event ${log.topics[0] ?? log.data}`)
  return longer === is
    ? `It now also logs ${named(newLog)}.`
    : `It no longer logs ${named(oldLog)}.`
}

function paymentDifference(before: Execution, after: Execution): string | undefined {
  const [was, is] = [paymentsOf(before.reply), paymentsOf(after.reply)]
  const change = (address: Address) => (is.get(address) ?? 0n) - (was.get(address) ?? 0n)
  const gainer = [...was.keys(), ...is.keys()].find((address) => change(address) > 0n)
  return gainer && `It now leaves ${gainer} with ${formatNumber(change(gainer))} wei more.`
}

/** Two values that differ: decoded where that shows the difference, and else as they are. */
function describeBoth<Value>(
  before: Value,
  after: Value,
  decode: (value: Value) => string,
  raw: (value: Value) => string,
): string[] {
  const [was, is] = [before, after].map((value) => attempt(() => decode(value)))
  const texts = was && is && was !== is ? [was, is] : [raw(before), raw(after)]
  const start = [...(texts[0] as string)].findIndex((letter, at) => letter !== texts[1]?.[at])
  const skipped = start > MOST_CHARACTERS - 64 ? start - 32 : 0
  return texts.map((text) => shortened(skipped ? `…${text.slice(skipped)}` : text))
}

function shown(value: unknown): string {
  return typeof value === 'object' ? toJson(value) : `${value ?? 'nothing'}`
}

function shortened(text: string): string {
  return text.length > MOST_CHARACTERS ? `${text.slice(0, MOST_CHARACTERS)}…` : text
}
