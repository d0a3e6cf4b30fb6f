// The exact figures of a history: what `--format json` and `--format csv` print.
import type { History, Move, Series } from '../../compare/history.js'
import { judged, overallChange } from '../../compare/history-changes.js'
import { nameOf } from '../../results/ids.js'
import type { FlatRecord } from '../view.js'
import { causeNote } from './explanation.js'

/** The commits, the oldest first, and each measurement with a point wherever it changed. */
export function historyData({ steps, series, environments, unreadable }: History): object {
  // Gas is a decimal string in all of forkbench's JSON.
  const decimal = (gas: number | undefined) => gas?.toString()
  const moveData = (move: Move) => {
    const { status, doubt, causes } = judged(move)
    return {
      commit: move.step.commit.hash,
      subject: move.step.commit.subject,
      delta: decimal(move.delta),
      work: decimal(move.work || undefined),
      status,
      doubt,
      causes,
    }
  }
  const seriesData = (each: Series) => {
    const { first, last, points, largestMoves, removed } = each
    const environment = environments.find(({ name }) => name === last.environment)
    const change = overallChange(each, environment?.prices)
    const { fee } = change
    return {
      environment: last.environment,
      id: last.id,
      label: nameOf(last).label,
      kind: last.kind,
      firstId: first.id === last.id ? undefined : first.id,
      removed,
      gas: { first: decimal(change.first), last: decimal(change.last), delta: decimal(change.gas) },
      fee: fee && { last: fee.last.total, delta: fee.change.total },
      points: points.map(({ step, gas, size, delta, work }) => ({
        commit: step.commit.hash,
        gas: decimal(gas),
        size,
        delta: decimal(delta),
        work: decimal(work),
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
export function historyRecords({ series }: History): FlatRecord[] {
  return series.flatMap(({ last, points, largestMoves }) => {
    const causes = new Map(largestMoves.map((move) => [move.step, judged(move).causes]))
    return points.map(({ step, gas, size, delta, work }, index) => {
      const { hash, date, subject } = step.commit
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
        causes: causes.get(step)?.map(causeNote).join('; '),
        work_delta: work,
      }
    })
  })
}
