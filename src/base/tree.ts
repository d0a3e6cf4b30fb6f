import { constants, copyFileSync, mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { z } from 'zod'
import { readNote } from '../files/read.js'
import { stampOf } from '../files/stamp.js'
import { writeAtomically } from '../files/write.js'
import { type CommittedFile, checkOut } from './committed-files.js'
import type { Plan } from './plan.js'
import type { Slot } from './slots.js'

/** By each file in the tree, the id of its content and its stamp when it was written. */
const manifest = z.record(z.string(), z.string())

/** Makes a slot's tree hold the planned files. It writes only those that differ. */
export async function writeTree({ folder, tree }: Slot, plan: Plan, top: string): Promise<void> {
  const note = join(folder, 'files.json')
  const written = readNote(note, manifest) ?? {}
  const markOf = (path: string) => `${plan.get(path)?.id} ${stampOf(join(tree, path))}`
  const outdated = [...plan].filter(([path]) => written[path] !== markOf(path))
  const unwanted = Object.keys(written).filter((path) => !plan.has(path))
  if (outdated.length + unwanted.length === 0) return

  for (const path of unwanted) rmSync(join(tree, path), { force: true })
  // Should this run be killed, the next one still knows of every file that may be here.
  const pending = Object.fromEntries(outdated.map(([path]) => [path, '']))
  for (const path of unwanted) delete written[path]
  writeAtomically(note, JSON.stringify({ ...written, ...pending }))

  const fromGit: [string, CommittedFile][] = []
  for (const [path, { committed, text }] of outdated) {
    const file = join(tree, path)
    rmSync(file, { force: true, recursive: true })
    mkdirSync(dirname(file), { recursive: true })
    if (committed) fromGit.push([path, committed])
    else if (text === undefined) copyFileSync(join(top, path), file, constants.COPYFILE_FICLONE)
    else writeFileSync(file, text)
  }
  await checkOut(fromGit, tree)
  for (const [path] of outdated) written[path] = markOf(path)
  writeAtomically(note, JSON.stringify(written))
}
