import type { Measurement } from '../results/measurement.js'

/** One call of a function: a measurement, or one of the transactions of a repeated measurement. */
export type FunctionCall = { measurement: Measurement } & Pick<Measurement, 'gas' | 'fee'>

/** What a call is filed under. */
export type FunctionName = {
  /** Absent where the run does not say what was called. `function` is then the call's label. */
  contract?: string
  function: string
  /** The contract's source file, or the bench file of a call that is known only by its label. */
  source?: string
  origin?: NonNullable<Measurement['callee']>['origin']
}

/** All the calls of one contract function in one environment. */
export type FunctionSummary = FunctionName & {
  environment: string
  /** The calls ran on a fork that their forge test made, and not on the environment. */
  ownFork: boolean
  calls: FunctionCall[]
  /** Of the calls that have gas. With an even number, the median is the lower of the middle two. */
  least?: FunctionCall
  median?: FunctionCall
  most?: FunctionCall
  /** The median of the calls that did not revert. */
  medianSuccess?: FunctionCall
}

const CALL_KINDS: Measurement['kind'][] = ['write', 'read', 'deploy', 'send']
const ORIGINS = ['own', undefined, 'external', 'test']

/** Whether a measurement is a plain call. A user operation's gas includes the EntryPoint's work. */
export function isCall({ kind }: Measurement): boolean {
  return CALL_KINDS.includes(kind)
}

/** Whether a forge test made this call on a fork of its own, so that it is not the environment's. */
export function isOnOwnFork({ caveats }: Measurement): boolean {
  return caveats?.some(({ code }) => code === 'OWN_FORK') ?? false
}

/** Sums up calls by contract function: the repo's own contracts first, then by name. */
export function summarizeFunctions(measurements: Measurement[]): FunctionSummary[] {
  const groups = Map.groupBy(measurements.filter(isCall), (measurement) => {
    const { source, contract, function: name } = functionNameOf(measurement)
    return JSON.stringify([
      measurement.environment,
      isOnOwnFork(measurement),
      source,
      contract,
      name,
    ])
  })
  return [...groups.values()].map(summaryOf).sort(inReportOrder)
}

/** Run files from before `callee` was recorded have only an explanation, or a label, to go by. */
export function functionNameOf(measurement: Measurement): FunctionName {
  const { callee, explanation, id, label, variant } = measurement
  if (callee) return callee
  const deployed = /^new ([\w$]+)$/.exec(explanation?.name ?? '')?.[1]
  if (deployed && !deployed.startsWith('0x')) return { contract: deployed, function: 'constructor' }
  const [, contract, name] =
    [explanation?.name, label]
      .map((text) =>
        /^([A-Za-z_$][\w$]*)\.([A-Za-z_$][\w$]*(?:\(.*\))?)(?: #\d+)?$/.exec(text ?? ''),
      )
      .find(Boolean) ?? []
  if (name) return { contract, function: name }
  return { function: variant ? `${label} [${variant}]` : label, source: id.split(' > ')[0] }
}

function summaryOf(measurements: Measurement[]): FunctionSummary {
  const first = measurements[0] as Measurement
  const calls = measurements.flatMap((measurement): FunctionCall[] =>
    (measurement.samples ?? [measurement]).map(({ gas, fee }) => ({ measurement, gas, fee })),
  )
  const byGas = calls
    .filter(({ gas }) => gas)
    .sort((a, b) => Number(a.gas?.used) - Number(b.gas?.used))
  return {
    ...functionNameOf(first),
    environment: first.environment,
    ownFork: isOnOwnFork(first),
    calls,
    least: byGas[0],
    median: medianOf(byGas),
    most: byGas.at(-1),
    medianSuccess: medianOf(byGas.filter(({ measurement }) => measurement.reverted === undefined)),
  }
}

function medianOf(sorted: FunctionCall[]): FunctionCall | undefined {
  return sorted[(sorted.length - 1) >> 1]
}

function inReportOrder(a: FunctionSummary, b: FunctionSummary): number {
  const by = (key: 'contract' | 'source' | 'function') => {
    const [first = '', second = ''] = [a[key]?.toLowerCase(), b[key]?.toLowerCase()]
    return first < second ? -1 : Number(first > second)
  }
  return (
    ORIGINS.indexOf(a.origin) - ORIGINS.indexOf(b.origin) ||
    by('contract') ||
    by('source') ||
    Number(b.function === 'constructor') - Number(a.function === 'constructor') ||
    by('function')
  )
}
