import { basename, join } from 'node:path'
import { ForkbenchError } from '../errors/error.js'
import { isInside } from '../foundry/sources.js'
import { isLive } from '../results/result-set.js'
import type { Run } from '../results/run.js'
import { someOf } from '../results/words.js'
import { baseRun, type Problem, problemsIn } from './base-run.js'
import { measureOnBase } from './base-tree.js'
import { listCommit, type MissingSubmodule } from './committed-files.js'
import { layoutOf } from './layout.js'
import type { MergeBase } from './merge-base.js'
import { basePackages } from './packages.js'
import { isUnchanged, type Sides } from './plan.js'
import { seedBase } from './seed.js'
import type { SideResult } from './side-run.js'
import { hasBuild, openSlot } from './slots.js'
import type { Suite, Work } from './suite.js'
import { listWorkingTree } from './working-files.js'

/** Today's run, and the same tests on the base's contracts. */
export type BothRuns = { base: Run; head: Run }

/**
 * Begins to measure a suite on the base's contracts, beside today's run. The function that it gives
 * takes that run when it is over, and finishes the work.
 */
export function beginBase(base: MergeBase, suite: Suite): (head: Run) => Promise<BothRuns> {
  const opening = openSides(base, suite)
  const first = async (blocks: Work['blocks']) => {
    const sides = await opening
    if (sides.isUnchanged) return undefined
    await prepare(suite, sides)
    return measureOnBase(suite, sides, 'today', { files: suite.files, blocks })
  }
  // Otherwise the base waits: it must fork the same block, or would share a node with today's run.
  const started = suite.isRepeatable ? first({}) : undefined
  // An error is thrown when today's run is over, so that what that measured is kept.
  for (const work of [opening, started]) work?.catch(() => {})

  return async (measured) => {
    const sides = await opening
    const head = withCaveats(measured, sides)
    const blocks = suite.isRepeatable ? {} : blocksOf(head)
    const today = await (started ?? first(blocks))
    if (!today) return { head, base: baseRun(base, head, { today: measured, problems: [] }) }
    if (today.failure && today.failure.code !== 'BUILD_FAILED') throw failed(today, sides)
    const problems = problemsIn(today, head, suite.files)
    const own = await measureOwnVersions(suite, sides, problems, blocks)
    if (today.failure && !own) throw failed(today, sides)
    const parts = { today: today.failure ? undefined : today.run, own, problems }
    const runs = { head, base: baseRun(base, head, parts) }
    if (!suite.explain) return runs
    const { withCauses } = await import('./causes.js')
    return withCauses(suite, sides, runs, { blocks, broken: today.broken })
  }
}

type OpenSides = Awaited<ReturnType<typeof openSides>>

async function openSides(base: MergeBase, suite: Suite) {
  const layout = layoutOf({ ...suite, top: base.top })
  const [before, now] = await Promise.all([
    listCommit(base),
    listWorkingTree(base.top, layout.isGenerated),
  ])
  const sides: Sides = { base, layout, before, now }
  const { links, caveats } = await basePackages(sides, suite.compiled)
  return { ...sides, packages: links, caveats, isUnchanged: links.size === 0 && isUnchanged(sides) }
}

/** Checks that the base's dependencies are here, and starts its build from today's if it has none. */
async function prepare(suite: Suite, { base, layout, before }: Sides): Promise<void> {
  const { home, forge } = layout
  if (before.missing.length > 0) {
    const used = (await suite.compiled()).map((source) => join(forge.root, source))
    const needed = before.missing.filter(({ path }) =>
      used.some((source) => isInside(join(base.top, path), source)),
    )
    if (needed.length > 0) throw submodulesMissing(needed, base)
  }
  if (hasBuild(openSlot(home, base, forge, 'today').build)) return
  await suite.compiled()
  await seedBase(home, base, forge)
}

async function measureOwnVersions(
  suite: Suite,
  sides: OpenSides,
  problems: Problem[],
  blocks: Work['blocks'],
): Promise<Run | undefined> {
  const { layout, before, base } = sides
  const files = problems
    .map(({ file }) => file)
    .filter((file) => before.files.has(layout.fromTop(join(layout.home, file))))
  if (files.length === 0) return undefined
  suite.progress(`${base.ref}: Measuring its own version of ${someOf(files)}.`)
  const result = await measureOnBase(suite, sides, 'own', { files, blocks })
  if (result.failure || (result.broken.length > 0 && before.missing.length > 0))
    throw failed(result, sides)
  return result.run
}

function blocksOf({ environments }: Run): Work['blocks'] {
  return Object.fromEntries(environments.map(({ name, block }) => [name, block]))
}

function withCaveats(run: Run, { caveats }: OpenSides): Run {
  if (caveats.length === 0) return run
  const environments = run.environments.map((tag) =>
    isLive(tag) ? tag : { ...tag, caveats: [...(tag.caveats ?? []), ...caveats] },
  )
  return { ...run, environments }
}

function failed({ failure }: SideResult, { base, before }: Sides): ForkbenchError {
  const isOfBuild = !failure || failure.code === 'BUILD_FAILED'
  const named = before.missing.filter(({ path }) => failure?.message.includes(basename(path)))
  const missing = named.length > 0 || failure ? named : before.missing
  if (isOfBuild && missing.length > 0) return submodulesMissing(missing, base)
  return new ForkbenchError(
    'BASE_FAILED',
    `The contracts of ${base.ref} (${base.commit.slice(0, 7)}) could not be measured: ${failure?.message}\n`,
    'If that commit is itself broken, name another base, or compare with a baseline.',
  )
}

function submodulesMissing(missing: MissingSubmodule[], { ref }: MergeBase): ForkbenchError {
  const names = missing.map(({ path, commit }) => `${path} at ${commit.slice(0, 7)}`).sort()
  const commands = new Set(missing.map(({ command }) => `\`${command}\``).sort())
  return new ForkbenchError(
    'BASE_MISSING',
    `${ref} has the submodule ${names.join(' and ')}, which this clone lacks.`,
    `Run ${[...commands].join(' and ')}.`,
  )
}
