import { byCodeUnit, fileOf, nameOf } from '../results/ids.js'
import type { Callee } from '../results/measurement.js'
import { didRevert, type Entry } from '../results/result-set.js'
import type { Caveat } from '../results/values.js'

/** One call of a function: a measurement, one of its repeats, or a call made beneath it. */
export type FunctionCall = {
  measurement: Entry
  gas?: bigint
  fee?: Entry['fee']
  reverted: boolean
}

/** What a call is filed under. */
type FunctionName = {
  /** Absent where the run does not say what was called. `function` is then the call's label. */
  contract?: string
  function: string
  /** The contract's source file, or the bench file of a call that is known only by its label. */
  source?: string
  origin?: Callee['origin']
}

/** What sets one summary apart from the others. */
type FunctionKey = FunctionName & {
  environment: string
  /** The calls ran on a fork that their forge test made, and not on the environment. */
  ownFork: boolean
  /** Other contracts made the calls, so their gas is not a transaction's. */
  inner: boolean
}

/** All the calls of one contract function in one environment. */
export type FunctionSummary = FunctionKey & {
  calls: FunctionCall[]
  /** How many of them reverted. */
  reverts: number
  /** Those of its own measurements, with repeats. */
  caveats: Caveat[]
  /** Of the calls that succeeded. With an even number, the median is the lower of the middle two. */
  least?: FunctionCall
  median?: FunctionCall
  most?: FunctionCall
}

/** The calls of one function in one measurement. */
type Filed = { key: FunctionKey; calls: FunctionCall[] }

const CALL_KINDS = ['write', 'read', 'deploy', 'send']
const ORIGINS = ['own', undefined, 'external', 'test']

/** Whether a measurement is a plain call. A user operation's gas includes the EntryPoint's work. */
export function isCall({ kind }: Entry): boolean {
  return CALL_KINDS.includes(kind)
}

/** Whether a forge test made this call on a fork of its own, so that it is not the environment's. */
export function isOnOwnFork({ caveats }: Entry): boolean {
  return caveats?.some(({ code }) => code === 'OWN_FORK') ?? false
}

/**
 * The contract that a function is listed under. That is the one that defines it, unless the repo's
 * own contract inherits it from a dependency: a reader looks for `transfer` under their token.
 */
export function definitionOf(callee: Callee): Omit<Callee, 'function'> {
  const { contract, knownAs, source, origin, definedIn } = callee
  if (definedIn?.origin === 'own') return definedIn
  return { contract: knownAs ?? contract, source, origin }
}

/** `Vault.deposit`, under the contract of `definitionOf`. */
export function fullNameOf(callee: Callee): string {
  return `${definitionOf(callee).contract}.${callee.function}`
}

/** Sums up calls by contract function: the repo's own contracts first, then by name. */
export function summarizeFunctions(measurements: Entry[]): FunctionSummary[] {
  const groups = Map.groupBy(measurements.flatMap(callsOf), ({ key }) => JSON.stringify(key))
  return [...groups.values()].map(summaryOf).sort(inReportOrder)
}

/** A measurement's own calls, then those beneath it. */
function callsOf(measurement: Entry): Filed[] {
  const place = { environment: measurement.environment, ownFork: isOnOwnFork(measurement) }
  const beneath = (measurement.inner ?? []).map(({ callee, gas, reverted = false }) => ({
    key: { ...calleeName(callee), ...place, inner: true },
    calls: gas.map((used) => ({ measurement, gas: used, reverted })),
  }))
  if (!isCall(measurement)) return beneath
  const reverted = didRevert(measurement)
  const calls = (measurement.samples ?? [measurement]).map(({ gas, fee }) => {
    return { measurement, gas: gas?.used, fee, reverted }
  })
  return [{ key: { ...functionNameOf(measurement), ...place, inner: false }, calls }, ...beneath]
}

function calleeName(callee: Callee): FunctionName {
  const { contract, source, origin } = definitionOf(callee)
  return { contract, function: callee.function, source, origin }
}

/** Run files from before `callee` was recorded have only an explanation, or a label, to go by. */
function functionNameOf(measurement: Entry): FunctionName {
  const { callee, explanation, id } = measurement
  if (callee) return calleeName(callee)
  const { label } = nameOf(measurement)
  const deployed = /^new ([\w$]+)$/.exec(explanation?.name ?? '')?.[1]
  if (deployed && !deployed.startsWith('0x')) return { contract: deployed, function: 'constructor' }
  const [, contract, name] =
    [explanation?.name, label]
      .map((text) =>
        /^([A-Za-z_$][\w$]*)\.([A-Za-z_$][\w$]*(?:\(.*\))?)(?: #\d+)?$/.exec(text ?? ''),
      )
      .find(Boolean) ?? []
  if (name) return { contract, function: name }
  return { function: label, source: fileOf(id) }
}

function summaryOf(group: Filed[]): FunctionSummary {
  const { key } = group[0] as Filed
  const calls = group.flatMap((each) => each.calls)
  // A revert stops early, so its gas says nothing of what the function costs.
  const byGas = calls
    .filter(({ gas, reverted }) => gas !== undefined && !reverted)
    .sort((a, b) => Number(a.gas) - Number(b.gas))
  const median = byGas[(byGas.length - 1) >> 1]
  const reverts = calls.filter(({ reverted }) => reverted).length
  const caveats = key.inner ? [] : calls.flatMap(({ measurement }) => measurement.caveats ?? [])
  return { ...key, calls, reverts, caveats, least: byGas[0], median, most: byGas.at(-1) }
}

function inReportOrder(a: FunctionSummary, b: FunctionSummary): number {
  const by = (key: 'contract' | 'source' | 'function') =>
    byCodeUnit(a[key]?.toLowerCase() ?? '', b[key]?.toLowerCase() ?? '')
  return (
    ORIGINS.indexOf(a.origin) - ORIGINS.indexOf(b.origin) ||
    by('contract') ||
    by('source') ||
    Number(b.function === 'constructor') - Number(a.function === 'constructor') ||
    by('function') ||
    Number(a.inner) - Number(b.inner)
  )
}
