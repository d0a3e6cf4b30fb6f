import { createHash } from 'node:crypto'
import { readdirSync, realpathSync, statSync } from 'node:fs'
import { homedir } from 'node:os'
import { join, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { z } from 'zod'
import { isOnOwnFork } from '../compare/functions.js'
import { readNote } from '../files/read.js'
import { stampOf } from '../files/stamp.js'
import { writeAtomically } from '../files/write.js'
import { isInside } from '../foundry/sources.js'
import { toJson } from '../results/json.js'
import type { Plan, Sides } from './plan.js'
import { type SideResult, sideResult } from './side-run.js'
import type { Slot } from './slots.js'

const kept = z.object({
  key: z.string(),
  /** The sources from outside the tree that were compiled, such as `node_modules`', with stamps. */
  outside: z.record(z.string(), z.string()),
  result: sideResult,
})

/** Variables that differ between two shells or two jobs, and say nothing about the repo. */
const VOLATILE =
  /^(_|SHLVL|(OLD)?PWD|COLUMNS|LINES|INVOCATION_ID|JOURNAL_STREAM|FORKBENCH_(EXPLAIN|GATE)|(GITHUB|RUNNER|ACTIONS|SYSTEMD|SSH|TERM|npm)_.*)$/

/** What npm, pnpm and Yarn rewrite at each install, and the compiler that may come with it. */
const INSTALLS = [
  '.package-lock.json',
  '.modules.yaml',
  '.yarn-state.yml',
  '.yarn-integrity',
  'solc/package.json',
]

/** Of dependencies, only the sources that were compiled count. */
const LIBRARY = /(^|\/)(lib|dependencies)(\/|$)/

const MOST_IGNORED_FILES = 5000

/**
 * A hash of all that a base's results can depend on: its tree, every other file that is no contract,
 * the tools, the variables and `request`. It is `undefined` where there is too much to look at.
 */
export function resultsKey(
  { layout, now }: Sides,
  plan: Plan,
  request: unknown,
): string | undefined {
  const { top, home, forge } = layout
  const ignored = now.ignored
    .filter((path) => layout.isNear(path) && !LIBRARY.test(path))
    .values()
    .flatMap((path) => filesUnder(join(top, path)))
    .take(MOST_IGNORED_FILES)
    .toArray()
  if (ignored.length === MOST_IGNORED_FILES) return undefined
  const tools = [
    fileURLToPath(import.meta.url),
    forge.forge,
    resolve(forge.root, forge.solc ?? 'solc'),
    join(homedir(), '.foundry', 'foundry.toml'),
    ...[top, home].flatMap((folder) => INSTALLS.map((name) => join(folder, 'node_modules', name))),
  ]
  const lines = [
    ...plan.entries().map(([path, { id }]) => `${path} ${id}`),
    ...now.files.entries().flatMap(([path, id]) => (layout.isContract(path) ? [] : [path + id])),
    ...now.symlinks.map((path) => `${path} ${targetOf(join(top, path))}`),
    ...[...ignored, ...tools].map((path) => `${path} ${stampOf(path)}`),
    ...Object.entries(process.env).flatMap(([name, value]) =>
      VOLATILE.test(name) ? [] : `${name}=${value}`,
    ),
  ]
  const hash = createHash('sha256').update(toJson([request, forge.forgeVersion]))
  return hash.update(lines.sort().join('\0')).digest('hex')
}

/** The results that a slot holds, if nothing that they depend on has changed. */
export function keptResult({ folder }: Slot, key: string): SideResult | undefined {
  const found = readNote(join(folder, 'results.json'), kept)
  const isCurrent = ([path, stamp]: [string, string]) => stampOf(path) === stamp
  return found?.key === key && Object.entries(found.outside).every(isCurrent)
    ? found.result
    : undefined
}

/** Keeps results in the place of a slot's last ones, unless another run could give others. */
export function keepResult({ folder, tree }: Slot, key: string, result: SideResult): void {
  if (!isRepeatable(result)) return
  const sources = result.sources.filter((path) => !isInside(tree, path))
  const outside = Object.fromEntries(sources.map((path) => [path, stampOf(path)]))
  writeAtomically(join(folder, 'results.json'), toJson({ key, outside, result }))
}

/** A bench may have failed by a time limit, and a test on a fork by its endpoint. */
function isRepeatable({ run, failure }: SideResult): boolean {
  if (!run || failure || run.unfinished) return false
  const isLocal = run.environments.every(({ kind }) => kind === 'local')
  const forks = run.measurements.some(isOnOwnFork)
  return !forks && (run.failed ?? []).every(({ id }) => isLocal && id.includes('.sol > '))
}

function* filesUnder(path: string): Generator<string> {
  if (!statSync(path, { throwIfNoEntry: false })?.isDirectory()) return void (yield path)
  for (const entry of readdirSync(path, { withFileTypes: true }))
    if (entry.isDirectory()) yield* filesUnder(join(path, entry.name))
    else yield join(path, entry.name)
}

function targetOf(link: string): string | undefined {
  return statSync(link, { throwIfNoEntry: false }) && realpathSync(link)
}
