import type { Callee } from '../../results/measurement.js'
import type { Figures } from '../session.js'

/** A call's figures before it has its label. */
export type UnlabelledCall = Figures & { callee: Callee }

/**
 * Labels a test's calls `Vault.deposit`, then `Vault.deposit #2`. A signature is used only where the
 * test itself calls several overloads, so that adding one to the contract renames no row.
 */
export function withLabels(calls: UnlabelledCall[]): (UnlabelledCall & { label: string })[] {
  const whole = ({ callee }: UnlabelledCall) => `${callee.contract}.${callee.function}`
  const bare = (call: UnlabelledCall) => whole(call).replace(/\(.*/, '')
  const overloaded = new Set(
    Map.groupBy(calls, bare)
      .entries()
      .flatMap(([name, same]) => (new Set(same.map(whole)).size > 1 ? [name] : [])),
  )
  const counts = new Map<string, number>()
  return calls.map((call) => {
    const name = overloaded.has(bare(call)) ? whole(call) : bare(call)
    const count = (counts.get(name) ?? 0) + 1
    counts.set(name, count)
    return { label: count > 1 ? `${name} #${count}` : name, ...call }
  })
}
