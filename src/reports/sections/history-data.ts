// The exact figures of a history: what `--format json` and `--format csv` print.
import type { History, Move, Series, Step } from '../../compare/history.js'
import { causesOf, overallChange } from '../../compare/history-changes.js'
import { nameOf } from '../../results/ids.js'
import type { FlatRecord } from '../view.js'
import { causeNote } from './explanation.js'

/** The commits, the oldest first, and each measurement with a point wherever it changed. */
export function historyData({ steps, series, environments, unreadable }: History): object {
  const hashAt = (at: number) => (steps[at] as Step).commit.hash
  // Gas is a decimal string in all of forkbench's JSON.
  const decimal = (gas: number | undefined) => gas?.toString()
  const moveData = (move: Move) => ({
    commit: hashAt(move.at),
    subject: steps[move.at]?.commit.subject,
    delta: decimal(move.delta),
    causes: causesOf(move),
  })
  const seriesData = (each: Series) => {
    const { first, last, points, largestMoves, removed } = each
    const prices = environments.find(({ name }) => name === last.environment)?.prices
    const { gas, fee } = overallChange(each, prices)
    return {
      environment: last.environment,
      id: last.id,
      label: nameOf(last).label,
      kind: last.kind,
      firstId: first.id === last.id ? undefined : first.id,
      removed,
      gas: { first: decimal(first.gas), last: decimal(last.gas), delta: decimal(gas) },
      fee: fee && { last: fee.last.total, delta: fee.change.total },
      points: points.map(({ at, gas, size, delta }) => ({
        commit: hashAt(at),
        gas: decimal(gas),
        size,
        delta: decimal(delta),
      })),
      largestMoves: largestMoves.map(moveData),
    }
  }
  return {
    environments,
    commits: steps.map(({ commit, counts, gas, differences }) => ({
      ...commit,
      ...counts,
      netGas: decimal(gas.net),
      differences,
    })),
    unreadable: unreadable.map(({ commit, problem }) => ({ ...commit, problem })),
    measurements: series.map(seriesData),
  }
}

/** A line for each time that a measurement appeared, moved or was removed. */
export function historyRecords({ steps, series }: History): FlatRecord[] {
  return series.flatMap(({ last, points, largestMoves }) => {
    const causes = new Map(largestMoves.map((move) => [move.at, causesOf(move)]))
    return points.map(({ at, gas, size, delta }, index) => {
      const { hash, date, subject } = (steps[at] as Step).commit
      const isNew = points[index - 1]?.gas === undefined
      return {
        environment: last.environment,
        id: last.id,
        kind: last.kind,
        commit: hash,
        date,
        subject,
        event: gas === undefined ? 'removed' : isNew ? 'added' : 'moved',
        gas,
        gas_delta: delta,
        size_compressed: size,
        causes: causes.get(at)?.map(causeNote).join('; '),
      }
    })
  })
}
