import { readFileSync, rmSync } from 'node:fs'
import { basename, join } from 'node:path'
import { ForkbenchError } from '../errors/error.js'
import { isInside, unmentionedFiles } from '../foundry/sources.js'
import { keepResult, keptResult, resultsKey } from './kept-results.js'
import { type Links, linkTheRest, unlinkAll } from './links.js'
import { planTree, type Sides, type Tests } from './plan.js'
import { runSide, type SideResult } from './side-run.js'
import { copyBuild, openSlot, type Slot } from './slots.js'
import type { Suite, Work } from './suite.js'
import { writeTree } from './tree.js'
import { inTurn } from './turn.js'

/** With the links to the base's own versions of packages. */
export type LinkedSides = Sides & { packages: Links }

/** Measures some files on the base's contracts, or gives what an earlier run kept of that. */
export async function measureOnBase(
  suite: Suite,
  sides: LinkedSides,
  tests: Tests,
  work: Work,
): Promise<SideResult> {
  const { base, layout, packages } = sides
  const plan = await planTree(sides, tests)
  const request = [work, suite.skip, suite.args, suite.environments, suite.tools, [...packages]]
  const key = suite.isRepeatable && !work.against ? resultsKey(sides, plan, request) : undefined
  const progress = (line: string) => suite.progress(`${base.ref}: ${line}`)

  return inTurn(layout.home, async () => {
    const open = (name: Tests) => openSlot(layout.home, base, layout.forge, name)
    const slot = open(tests)
    const kept = key && keptResult(slot, key)
    if (kept) return kept
    const unlink = () => unlinkAll(slot)
    unlink()
    await writeTree(slot, plan, layout.top)
    if (tests === 'own') {
      copyBuild(open('today').build, slot)
      removeOtherTests(slot, sides, work.files)
    }
    for (const file of work.broken ?? [])
      rmSync(slot.mirror(join(layout.home, file)), { force: true })
    process.once('exit', unlink)
    try {
      linkTheRest(slot, sides, plan, packages)
      const result = await runSide({ ...suite, progress }, work, slot)
      checkSources(result, slot, sides)
      if (key) keepResult(slot, key, result)
      return result
    } finally {
      process.off('exit', unlink)
      unlink()
    }
  })
}

/** Of the base's own tests only a few are run, and the others need not be compiled. */
function removeOtherTests({ mirror }: Slot, { layout }: Sides, files: string[]): void {
  const { root, src, test, script } = layout.forge
  const folders = {
    root: mirror(root),
    src: mirror(src),
    test: mirror(test),
    script: mirror(script),
  }
  const texts = files.map((file) => readFileSync(mirror(join(layout.home, file)), 'utf8'))
  const needed = [...files.map((file) => basename(file)), ...texts].join('\n')
  for (const file of unmentionedFiles(folders, needed))
    if (file.endsWith('.t.sol')) rmSync(join(folders.root, file))
}

/** A path that leads out of the tree to a changed contract would compare today with today. */
function checkSources({ sources }: SideResult, { tree }: Slot, sides: Sides): void {
  const { layout, before, now, base } = sides
  const stray = sources
    .filter((path) => isInside(layout.top, path) && !isInside(tree, path))
    .map(layout.fromTop)
    .filter((path) => now.files.has(path) && layout.isContract(path))
    .find((path) => now.files.get(path) !== before.files.get(path)?.id)
  if (stray)
    throw new ForkbenchError(
      'BASE_FAILED',
      `The build for ${base.ref} read today's ${stray}, through an absolute path or a link.`,
      'Make the remappings and `libs` that lead to it relative.',
    )
}
