import { sideBySide } from '../../compare/agreement.js'
import { runCaveats } from '../../compare/caveats.js'
import { isCall, summarizeFunctions } from '../../compare/functions.js'
import { distinctCaveats } from '../../results/caveats.js'
import type { EnvironmentTag } from '../../results/environment-tag.js'
import type { Run } from '../../results/run.js'
import type { Caveat } from '../../results/values.js'
import { counted } from '../../results/words.js'
import type { Report, Section } from '../view.js'
import { environmentHeading, environmentSection } from './environment-section.js'
import { functionNotes, functionTables } from './function-tables.js'
import { runListings } from './listings.js'
import { functionData, functionRecord, runData, runRecords } from './run-data.js'
import { sideBySideSection, sideBySideVerdict } from './side-by-side-section.js'

const NOTHING: Section = { title: 'Nothing was measured.', tables: [] }

const DIFFERENCES = [
  ['tier', 'DIFFERENT_TIERS', 'tiers', ': their latencies are shown, but measure different things'],
  ['chainId', 'DIFFERENT_CHAINS', 'chains'],
  ['block', 'DIFFERENT_BLOCKS', 'blocks', ': state may differ'],
  ['hardfork', 'DIFFERENT_HARDFORKS', 'hardforks'],
  ['rules', 'DIFFERENT_RULES', 'execution rules'],
] as const

/** One run: a section for each environment, then all of them side by side. */
export function runReport(run: Run): Report {
  const across = sideBySide(run)
  const sections = run.environments.map((environment) => environmentSection(run, environment))
  if (across) sections.push(sideBySideSection(across))
  if (run.notes) sections.push({ title: 'Notes', lines: run.notes.split(/\r?\n/), tables: [] })
  return {
    title: titleOf(run),
    verdict: across && sideBySideVerdict(across),
    sections: sections.length > 0 ? sections : [NOTHING],
    caveats: distinctCaveats([...runCaveats(run), ...acrossCaveats(run.environments)]),
    data: () => runData(run, across),
    records: () => runRecords(run),
  }
}

/** One run with a row for each contract function, whatever made the calls. */
export function functionReport(run: Run): Report {
  const { measurements, skipped: _, ...header } = run
  const functions = summarizeFunctions(measurements)
  const sections = run.environments.map((environment): Section => {
    const here = (each: { environment: string }) => each.environment === environment.name
    const heading = environmentHeading(run, environment)
    const others = measurements.filter((each) => here(each) && !isCall(each)).length
    const leftOut = `Left out: ${counted(others, 'measurement')} of user operations, logs, throughput or work inside tests.`
    return {
      ...heading,
      lines: [...heading.lines, ...(others > 0 ? [leftOut] : [])],
      tables: functionTables(functions.filter(here), { ...environment, fiat: run.fiat }),
      notes: [...functionNotes(functions.filter(here)), ...heading.notes],
      listings: () => runListings(measurements.filter(here), run.sources),
    }
  })
  // No time is shown here, so what is said of times would only distract.
  const untimed = measurements.map(({ id, label, variant, environment, kind, caveats }) => {
    return { id, label, variant, environment, kind, caveats }
  })
  return {
    title: `${titleOf(run)} · by function`,
    sections: sections.length > 0 ? sections : [NOTHING],
    caveats: distinctCaveats(runCaveats({ ...run, measurements: untimed })),
    data: () => ({ ...header, functions: functions.map(functionData) }),
    records: () => functions.map(functionRecord),
  }
}

function titleOf({ git, startedAt, region }: Run): string {
  const about = [git?.commit?.slice(0, 7), startedAt?.slice(0, 10), region]
  return ['forkbench run', ...about.filter(Boolean)].join(' · ')
}

function acrossCaveats(environments: EnvironmentTag[]): Caveat[] {
  return DIFFERENCES.flatMap(([key, code, what, consequence = '']) => {
    const known = environments.filter((environment) => environment[key] !== undefined)
    const values = known.map((environment) => `${environment.name}: ${environment[key]}`)
    const differ = new Set(known.map((environment) => environment[key])).size > 1
    return differ
      ? { code, message: `Different ${what} (${values.join(', ')})${consequence}.` }
      : []
  })
}
