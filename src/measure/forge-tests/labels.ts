import type { Callee } from '../../results/measurement.js'
import type { Figures } from '../session.js'

/** A call's figures before it has its label. */
export type UnlabelledCall = Figures & { callee: Callee }

/** One measurement of a forge test. */
export type Row = Figures & { label: string }

/**
 * Labels a test's calls as `Vault.deposit`. A signature is used only where the
 * test itself calls several overloads, so that adding one to the contract renames no row.
 */
export function withLabels(calls: UnlabelledCall[]): Row[] {
  const whole = ({ callee }: UnlabelledCall) => `${callee.contract}.${callee.function}`
  const bare = (call: UnlabelledCall) => whole(call).replace(/\(.*/, '')
  const overloaded = new Set(
    Map.groupBy(calls, bare)
      .entries()
      .flatMap(([name, same]) => (new Set(same.map(whole)).size > 1 ? [name] : [])),
  )
  return calls.map((call) => ({
    label: overloaded.has(bare(call)) ? whole(call) : bare(call),
    ...call,
  }))
}
