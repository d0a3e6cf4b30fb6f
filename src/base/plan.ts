import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { ForkbenchError } from '../errors/error.js'
import { type CommittedFile, type CommittedFiles, readCommitted } from './committed-files.js'
import { type Layout, SOURCE } from './layout.js'
import type { MergeBase } from './merge-base.js'
import { blobId, type WorkingFiles } from './working-files.js'

/** A repo at its base and today. */
export type Sides = { base: MergeBase; layout: Layout; before: CommittedFiles; now: WorkingFiles }

/** A file of the base's tree: from a commit, with this text, or else as it is in the working tree. */
type PlannedFile = { id: string; committed?: CommittedFile; text?: string }

/** The files of the base's tree, by path from its top. */
export type Plan = Map<string, PlannedFile>

/** Whose tests run on the base's contracts. */
export type Tests = 'today' | 'own'

/** Large, and read by no build. A copy of a JavaScript test would be found by the user's runner. */
const NEEDLESS = /\.(pdf|png|jpe?g|gif|mp4|zip)$|\.(test|spec)\.[cm]?[jt]sx?$/i
const SCRIPT = /\.[cm]?[jt]sx?$/

/** Chooses each file of a tree with the base's contracts, dependencies and compiler settings. */
export async function planTree(sides: Sides, tests: Tests): Promise<Plan> {
  const { layout, before, now } = sides
  const config = layout.config && layout.fromTop(layout.config)
  const isOwnTest = (path: string) => tests === 'own' && layout.isTest(path)
  const isOwnBench = (path: string) =>
    tests === 'own' && SCRIPT.test(path) && layout.isNear(path) && path !== config
  const plan: Plan = new Map()
  for (const [path, id] of now.files) {
    if (layout.isContract(path) || isOwnTest(path) || inSubmodule(before, path)) continue
    if (layout.isNear(path) || SOURCE.test(path)) plan.set(path, { id })
  }
  for (const [path, committed] of before.files) {
    const isWanted = layout.isContract(path) || isOwnTest(path) || isOwnBench(path)
    if (committed.repository.prefix || (isWanted && !layout.isGenerated(path)))
      plan.set(path, { id: committed.id, committed })
  }
  for (const path of plan.keys()) if (NEEDLESS.test(path)) plan.delete(path)
  const settings = layout.fromTop(join(layout.forge.root, 'foundry.toml'))
  return plan.set(settings, await foundryConfig(sides, settings, tests))
}

/** Whether the contracts, the dependencies and the settings are today what they were at the base. */
export function isUnchanged({ layout, before, now }: Sides): boolean {
  const own = [...before.files].filter(([, { repository }]) => !repository.prefix)
  const ids = new Map(own.map(([path, { id }]) => [path, id]))
  const paths = [...ids.keys(), ...now.files.keys()].filter(layout.isContract)
  const submodules = [...before.submodules.keys(), ...now.submodules.keys()].filter(
    (path) => !inSubmodule(before, path),
  )
  return (
    paths.every((path) => layout.isGenerated(path) || ids.get(path) === now.files.get(path)) &&
    submodules.every((path) => before.submodules.get(path) === now.submodules.get(path))
  )
}

/** Whether a path is inside one of the base's submodules. */
export function inSubmodule({ submodules }: CommittedFiles, path: string): boolean {
  return submodules.keys().some((folder) => path.startsWith(`${folder}/`))
}

async function foundryConfig(sides: Sides, path: string, tests: Tests): Promise<PlannedFile> {
  const { base, before, now } = sides
  const committed = before.files.get(path)
  if (!committed && now.ignored.includes(path))
    return withText(readFileSync(join(base.top, path), 'utf8'))
  if (!committed)
    throw new ForkbenchError(
      'BASE_FAILED',
      `There is no ${path} at ${base.ref} (${base.commit.slice(0, 7)}), so it has no contracts to compare with.`,
      'Name a ref that has the Foundry project in the same folder.',
    )
  if (tests === 'own' || committed.id === now.files.get(path))
    return { id: committed.id, committed }
  const { withTodaysTests } = await import('./foundry-config.js')
  const today = readFileSync(join(base.top, path), 'utf8')
  return withText(withTodaysTests(await readCommitted(committed), today))
}

function withText(text: string): PlannedFile {
  return { id: blobId(Buffer.from(text)), text }
}
