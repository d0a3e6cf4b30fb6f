import {
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  realpathSync,
  statSync,
  symlinkSync,
  unlinkSync,
} from 'node:fs'
import { join, posix } from 'node:path'
import { z } from 'zod'
import { readNote } from '../files/read.js'
import { writeAtomically } from '../files/write.js'
import { isInside } from '../foundry/sources.js'
import { inSubmodule, type Plan, type Sides } from './plan.js'
import type { Slot } from './slots.js'

/** The target of each link, by its path from the top of the tree. */
export type Links = Map<string, string>

/** forge compiles everything again if one of its `libs` is itself a link. */
const LIBRARIES = /^(node_modules|lib|dependencies)$/
const PRIVATE = /^\.(git|vite|vite-temp)$/

/**
 * Links into a tree what the working tree has and the plan lacks: `.env`, `node_modules`, and the rest
 * of a monorepo. They stay only until `unlinkAll`, so that no archive of the cache follows them.
 */
export function linkTheRest(slot: Slot, sides: Sides, plan: Plan, given: Links): void {
  const links = new Map([...linksFor(slot, sides, plan, given), ...given])
  writeAtomically(noteOf(slot), JSON.stringify([...links.keys()]))
  for (const [path, target] of links) {
    const link = join(slot.tree, path)
    mkdirSync(join(link, '..'), { recursive: true })
    // What a test or vite wrote there in an earlier run stays in its place.
    if (!lstatSync(link, { throwIfNoEntry: false })) symlinkSync(target, link, kindOf(target))
  }
}

/** Removes a tree's links, also those that a killed run left. */
export function unlinkAll(slot: Slot): void {
  for (const path of readNote(noteOf(slot), z.array(z.string())) ?? []) {
    const link = join(slot.tree, path)
    if (lstatSync(link, { throwIfNoEntry: false })?.isSymbolicLink()) unlinkSync(link)
  }
  writeAtomically(noteOf(slot), '[]')
}

function linksFor({ tree }: Slot, { layout, before, now }: Sides, plan: Plan, given: Links): Links {
  const { top } = layout
  // What today adds to the contracts, or to the tests where the base's own are run, must stay out.
  const isWithheld = (path: string) => layout.isContract(path) || layout.isTest(path)
  const withheld = new Set([...now.files.keys().filter(isWithheld), ...now.submodules.keys()])
  const paths = [...plan.keys(), ...withheld, ...now.symlinks, ...given.keys()]
  const folders = foldersOf([...paths, ...before.submodules.keys()])
  const links: Links = new Map()

  /** A link into the repo, such as a workspace's package, must lead to the base's version. */
  function targetOf(path: string): string {
    const real = existsSync(path) ? realpathSync(path) : path
    const inRepo = isInside(top, real) && layout.fromTop(real)
    const isThere = inRepo && (folders.has(inRepo) || plan.has(inRepo))
    return isThere ? join(tree, inRepo) : real
  }

  // A folder that is added on the way is visited too.
  for (const folder of folders) {
    const real = join(top, folder)
    if (inSubmodule(before, `${folder}/`) || !isFolder(real)) continue
    for (const entry of readdirSync(real, { withFileTypes: true })) {
      const path = posix.join(folder, entry.name)
      const isTaken = plan.has(path) || folders.has(path) || before.submodules.has(path)
      if (isTaken || withheld.has(path) || PRIVATE.test(entry.name) || layout.isGenerated(path))
        continue
      const own = join(real, entry.name)
      if (entry.isDirectory() && isOpened(own, entry.name)) folders.add(path)
      else links.set(path, entry.isSymbolicLink() ? targetOf(own) : own)
    }
  }
  return links
}

/** Whether each entry of a folder gets a link of its own. A scope's may be a workspace's package. */
function isOpened(path: string, name: string): boolean {
  const holdsLink = () =>
    readdirSync(path, { withFileTypes: true }).some((entry) => entry.isSymbolicLink())
  return LIBRARIES.test(name) || (name.startsWith('@') && holdsLink())
}

function foldersOf(paths: string[]): Set<string> {
  const folders = new Set(['.'])
  for (const path of paths)
    for (let up = posix.dirname(path); !folders.has(up); up = posix.dirname(up)) folders.add(up)
  return folders
}

function isFolder(path: string): boolean {
  return statSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false
}

/** Windows lets any user make a junction. Other systems ignore the kind. */
function kindOf(target: string): 'junction' | 'file' {
  return isFolder(target) ? 'junction' : 'file'
}

function noteOf({ folder }: Slot): string {
  return join(folder, 'links.json')
}
