import type { TestCase, TestModule, TestSuite } from 'vitest/node'
import { z } from 'zod'
import type { Traffic } from '../../environments/traffic.js'
import { sumBy } from '../../fees/arithmetic.js'
import { getOrMake } from '../../memo/memo.js'
import { distinctCaveats } from '../../results/caveats.js'
import { mergeContracts } from '../../results/contracts.js'
import { type EnvironmentTag, environmentTag } from '../../results/environment-tag.js'
import { byCodeUnit } from '../../results/ids.js'
import { unlessEmpty } from '../../results/json.js'
import type { Measurement } from '../../results/measurement.js'
import { measurement } from '../../results/measurement-schema.js'
import {
  LEFT_OUT_BY_NAME,
  RUN_VERSION,
  type Run,
  run,
  type TestReference,
} from '../../results/run.js'

/** The schema of `Part`. A sharded run has several parts for each environment. */
export const part = z.object({
  process: z.string(),
  environment: z.string(),
  /** The environment's place in the run. */
  position: z.number(),
  /** Of the environment's bench files, how many there are and how many this process finished. */
  files: z.object({ all: z.number(), done: z.number() }),
  header: run.omit({ version: true, environments: true, measurements: true }),
  /** Absent when the environment did not start. */
  tag: environmentTag.optional(),
})

/** What one vitest process knows of one environment. */
export type Part = z.output<typeof part>

/** A file's results in one environment. */
export type BenchFile = { module: TestModule; environment: string }

/** Joins parts and results into a run. The order is the same however the files were run. */
export function assembleRun(allParts: Part[], files: BenchFile[], interrupted: boolean): Run {
  const parts = allParts.toSorted((a, b) => a.position - b.position)
  const groups = [...Map.groupBy(parts, ({ environment }) => environment)]
  const ordered = groups.flatMap(([name]) =>
    files
      .filter(({ environment }) => environment === name)
      .sort((a, b) => byCodeUnit(a.module.relativeModuleId, b.module.relativeModuleId)),
  )
  const failed = ordered.flatMap(failedTests)
  const filtered = parts.some(({ header }) => header.partial)
  const skipped = ordered
    .flatMap(skippedTests)
    .filter(({ reason }) => reason || !(filtered || failed.length > 0))
  return {
    version: RUN_VERSION,
    ...mergeHeaders(parts),
    partial: interrupted || filtered || countAbsent(parts, files) > 0 || failed.length > 0,
    failures: failed.length,
    unfinished: interrupted ? 'it was interrupted, or an error was not handled' : undefined,
    environments: groups.flatMap(([, group]) => mergeTags(group.flatMap(({ tag }) => tag ?? []))),
    measurements: ordered.flatMap(({ module }) => measurementsOf(module)),
    skipped: unlessEmpty(skipped),
    leftOut: unlessEmpty(skipped.filter(({ reason }) => reason === LEFT_OUT_BY_NAME)),
    unmeasured: unlessEmpty(ordered.flatMap(unmeasuredTests)),
    failed: unlessEmpty(failed),
  }
}

/** How many bench files, over all the environments, have no results. */
export function countAbsent(parts: Part[], files: BenchFile[]): number {
  const expected = new Map(parts.map(({ environment, files }) => [environment, files.all]))
  const present = Map.groupBy(files, ({ environment }) => environment)
  const absent = [...expected].map(([name, all]) => all - (present.get(name)?.length ?? 0))
  return absent.reduce((sum, count) => sum + Math.max(0, count), 0)
}

const parsed = new WeakMap<string[], Measurement[]>()

/** What a file's tests measured. */
export function measurementsOf(module: TestModule): Measurement[] {
  const parse = (texts: string[]) => texts.map((text) => measurement.parse(JSON.parse(text)))
  return [...module.children.allTests()].flatMap((test) =>
    getOrMake(parsed, test.meta().forkbench ?? [], parse),
  )
}

function failedTests({ module, environment }: BenchFile): TestReference[] {
  const file = module.relativeModuleId
  const suites = [...module.children.allSuites()].filter((suite) => suite.errors().length > 0)
  const ids = [...suites, ...module.children.allTests('failed')].map(
    ({ fullName }) => `${file} > ${fullName}`,
  )
  return [...(module.errors().length > 0 ? [file] : []), ...ids].map((id) => ({ id, environment }))
}

function skippedTests({ module, environment }: BenchFile) {
  return [...module.children.allTests('skipped')].map((test) => {
    const result = test.result()
    const reason = (result.state === 'skipped' && result.note) || inheritedReason(test)
    return { id: `${module.relativeModuleId} > ${test.fullName}`, environment, reason }
  })
}

function unmeasuredTests({ module, environment }: BenchFile): TestReference[] {
  return [...module.children.allTests('passed')]
    .filter((test) => !test.meta().forkbench?.length)
    .map(({ fullName }) => ({ id: `${module.relativeModuleId} > ${fullName}`, environment }))
}

function inheritedReason({ parent }: TestCase | TestSuite): string | undefined {
  return (
    parent.meta().forkbenchSkip ?? (parent.type === 'suite' ? inheritedReason(parent) : undefined)
  )
}

function mergeHeaders(parts: Part[]): Part['header'] {
  const headers = parts.map(({ header }) => header)
  const first = headers.reduce((a, b) => ((b.startedAt ?? '') < (a.startedAt ?? '') ? b : a))
  const versions = [...new Set(headers.flatMap(({ compiler }) => compiler?.versions ?? []))].sort()
  const sources = headers.flatMap(({ sources }) => Object.entries(sources ?? {}))
  return {
    ...first,
    build: mergeContracts(headers.flatMap(({ build }) => build ?? [])),
    sources: sources.length > 0 ? Object.fromEntries(sources) : undefined,
    git: first.git && { ...first.git, dirty: headers.some(({ git }) => git?.dirty) },
    compiler: first.compiler && { ...first.compiler, versions },
  }
}

function mergeTags(tags: EnvironmentTag[]): EnvironmentTag[] {
  const [first] = tags
  if (!first || tags.length === 1) return tags
  const total = (key: keyof Traffic) =>
    tags.reduce((sum, { traffic }) => sum + (traffic?.[key] ?? 0), 0)
  const spent = sumBy(tags, ({ spending }) => spending?.spent)
  const caveats = distinctCaveats(tags.flatMap((tag) => tag.caveats ?? []))
  if (first.kind === 'fork' && tags.some(({ block }) => block !== first.block))
    caveats.push({
      code: 'SHARD_BLOCKS',
      message: 'The shards forked different blocks. Pin `block`.',
    })
  return [
    {
      ...first,
      traffic: first.traffic && {
        requests: total('requests'),
        throttled: total('throttled'),
        retried: total('retried'),
      },
      spending: first.spending && { ...first.spending, spent },
      caveats,
    },
  ]
}
