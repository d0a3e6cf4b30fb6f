import {
  constants,
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  rmSync,
  statSync,
  utimesSync,
} from 'node:fs'
import { join, relative } from 'node:path'
import { ownFolder } from '../files/own-folder.js'
import type { ForgeSettings } from '../foundry/settings.js'
import { isInside } from '../foundry/sources.js'
import type { MergeBase } from './merge-base.js'

/** A folder of the cache. It holds one tree of a base commit, with its build and its last results. */
export type Slot = {
  folder: string
  /** Mirrors the top of the working tree. */
  tree: string
  /** Where a path of the working tree is in `tree`. */
  mirror(path: string): string
  /** Where forge builds for the tree. */
  build: BuildFolders
}

type BuildFolders = Pick<ForgeSettings, 'out' | 'cache' | 'buildInfo'>

/** Two bases, each with today's tests and its own. */
const MOST_SLOTS = 4

const BUILD_CACHE = 'solidity-files-cache.json'

/** The folder that holds all the slots. */
export function cacheFolder(home: string): string {
  const folder = join(ownFolder(home), 'base')
  mkdirSync(folder, { recursive: true })
  return folder
}

/** Makes or finds a slot, and deletes those that were used longest ago. */
export function openSlot(home: string, base: MergeBase, forge: BuildFolders, name: string): Slot {
  const parent = cacheFolder(home)
  const folder = join(parent, `${base.commit.slice(0, 12)}-${name}`)
  const tree = join(folder, 'tree')
  mkdirSync(tree, { recursive: true })
  utimesSync(folder, new Date(), new Date())
  const slots = readdirSync(parent, { withFileTypes: true })
    .flatMap((entry) => (entry.isDirectory() ? join(parent, entry.name) : []))
    .filter((path) => path !== folder)
    .sort((a, b) => statSync(b).mtimeMs - statSync(a).mtimeMs)
  for (const path of slots.slice(MOST_SLOTS - 1)) rmSync(path, { recursive: true, force: true })

  const mirror = (path: string) => join(tree, relative(base.top, path))
  const place = (key: keyof BuildFolders) =>
    isInside(base.top, forge[key]) ? mirror(forge[key]) : join(folder, key)
  const build = { out: place('out'), cache: place('cache'), buildInfo: place('buildInfo') }
  return { folder, tree, mirror, build }
}

/** Whether forge has built into these folders. */
export function hasBuild({ cache }: BuildFolders): boolean {
  return existsSync(join(cache, BUILD_CACHE))
}

/** Starts a slot from another build. forge goes by content, so it compiles only what differs. */
export function copyBuild(from: BuildFolders, { build }: Slot): void {
  if (hasBuild(build) || !hasBuild(from) || !existsSync(from.out)) return
  const options = { recursive: true, dereference: true, mode: constants.COPYFILE_FICLONE }
  cpSync(from.out, build.out, options)
  if (!isInside(from.out, from.buildInfo) && existsSync(from.buildInfo))
    cpSync(from.buildInfo, build.buildInfo, options)
  // Last, so that a copy that was cut short does not count as a build.
  cpSync(join(from.cache, BUILD_CACHE), join(build.cache, BUILD_CACHE))
}
