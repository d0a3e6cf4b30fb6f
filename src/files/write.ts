import { randomUUID } from 'node:crypto'
import { mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { dirname } from 'node:path'
import { ForkbenchError } from '../errors/error.js'

/**
 * Replaces a file in one step, so that a reader or a crash sees the old content or the new, never a
 * part. Synchronous, so that it also works while the process exits.
 */
export function writeAtomically(path: string, content: string): void {
  const draft = `${path}.${randomUUID()}.tmp`
  try {
    mkdirSync(dirname(path), { recursive: true })
    try {
      writeFileSync(draft, content)
      renameSync(draft, path)
    } finally {
      rmSync(draft, { force: true })
    }
  } catch (error) {
    throw new ForkbenchError(
      'FILE_UNWRITABLE',
      `Could not write ${path} (${(error as NodeJS.ErrnoException).code}).`,
      'Check that its folder is a folder, is writable and has free space.',
    )
  }
}
