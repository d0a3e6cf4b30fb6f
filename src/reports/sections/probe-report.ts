import { endpointCaveats, type NamedTiming, timingCaveats } from '../../compare/caveats.js'
import type { ProbeResult, ProbeStatus } from '../../probes/result.js'
import type { ProbeRun } from '../../probes/run.js'
import { caveatsOf } from '../../results/caveats.js'
import type { Caveat } from '../../results/values.js'
import { counted, someOf } from '../../results/words.js'
import type { FlatRecord, Report, Row, Section, Tone } from '../view.js'
import { timingTable } from './cells.js'

const TONES: Record<ProbeStatus, Tone> = {
  pass: 'good',
  warn: 'warning',
  fail: 'bad',
  skipped: 'muted',
}

/** A section for each endpoint, and one that ranks them. */
export function probeReport(run: ProbeRun): Report {
  const { region, startedAt, endpoints, results } = run
  const warm = results.flatMap(({ endpoint, timings }) =>
    timings.warm ? { name: endpoint, timing: timings.warm } : [],
  )
  return {
    title: ['forkbench rpc', startedAt.slice(0, 10), region].filter(Boolean).join(' · '),
    verdict: verdictOf(run),
    sections: [
      ...endpoints.map(({ id }) => endpointSection(id, run)),
      ...rankingSections(run, warm),
    ],
    caveats: probeCaveats(run, warm),
    data: () => run,
    records: () => results.flatMap(recordsOf),
  }
}

function probeCaveats(run: ProbeRun, warm: NamedTiming[]): Caveat[] {
  const { region, endpoints, interrupted, ranking, chains = [], disagreements = [] } = run
  return [
    ...caveatsOf({
      PARTIAL_RUN: interrupted && 'The run was interrupted, so some probes did not finish.',
      DIFFERENT_CHAINS:
        chains.length > 1 && `The endpoints are on different chains (${chains.join(', ')}).`,
    }),
    ...disagreements.map(({ block, field, values }): Caveat => {
      const claims = Object.entries(values).map((pair) => pair.join(' says '))
      const message = `Providers disagree about the ${field} of block ${block}: ${claims.join(', ')}.`
      return { code: 'PROVIDERS_DISAGREE', message }
    }),
    ...endpoints.flatMap((endpoint) => endpointCaveats({ ...endpoint, name: endpoint.id })),
    ...timingCaveats(warm),
    ...caveatsOf({
      NO_REGION:
        ranking &&
        !region &&
        'A ranking holds for the place that it was made from: record it with --region.',
    }),
  ]
}

function endpointSection(id: string, { results, region }: ProbeRun): Section {
  const own = results.filter(({ endpoint }) => endpoint === id)
  const rows = own.map(
    ({ probe, status, summary, errors }): Row => ({
      label: probe,
      cells: [{ text: status, tone: TONES[status] }],
      notes: [
        ...(errors.some(({ code }) => code === summary) ? [] : [summary]),
        ...errors.map(({ code, message }) => `${code}: ${message}`),
      ],
    }),
  )
  const timings = own.flatMap(({ probe, timings }) =>
    Object.entries(timings).flatMap(([label, timing]) =>
      timing ? { group: probe, label, timing } : [],
    ),
  )
  return {
    title: id,
    tag: region ? [`from ${region}`] : [],
    tables: [
      { title: 'Probe', columns: [{ title: 'Status', text: true }], rows },
      timingTable('Timings', timings),
    ],
  }
}

function rankingSections({ ranking }: ProbeRun, warm: NamedTiming[]): Section[] {
  if (!ranking) return []
  const ranked = ranking.order.flatMap((id) =>
    warm.filter(({ name }) => name === id).map(({ timing }) => ({ label: id, timing })),
  )
  const tables = [timingTable('Warm round trip', ranked)]
  return [{ title: 'Providers, sampled in interleaved rounds', tables }]
}

function verdictOf(run: ProbeRun): Report['verdict'] {
  const { results, ranking, healthy, interrupted, disagreements } = run
  const failed = results
    .filter(({ status }) => status === 'fail')
    .map(({ probe, endpoint }) => `${probe} on ${endpoint}`)
  const ran = results.filter(({ status }) => status !== 'skipped').length
  const sentences = [
    failed.length > 0
      ? `Failed: ${someOf(failed)}.`
      : `${counted(ran, 'probe')} ran, and none failed.`,
    ranking?.winner && `The winner is ${ranking.winner}: it is significantly faster.`,
    ranking?.tie && `A tie: ${someOf(ranking.tie)} do not differ significantly.`,
    disagreements?.length && 'The providers disagree about the same block.',
  ]
  const doubtful = failed.length > 0 || interrupted || disagreements?.length
  return {
    tone: !healthy ? 'bad' : doubtful ? 'warning' : 'good',
    text: sentences.filter(Boolean).join(' '),
  }
}

/** One line for each metric, so that every line has the same columns. */
function recordsOf(result: ProbeResult): FlatRecord[] {
  const { endpoint, probe, status, summary, metrics } = result
  const errors = result.errors.map(({ code }) => code).join(' ')
  const common = { endpoint, probe, status, summary, errors }
  const known = Object.entries(metrics).filter(([, value]) => value !== undefined)
  return (known.length > 0 ? known : [[]]).map(([metric, value]) => ({ ...common, metric, value }))
}
