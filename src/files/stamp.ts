import { hash } from 'node:crypto'
import { statSync } from 'node:fs'

/** Changes whenever a file is written or replaced, even by a tool that puts its date back. */
export function stampOf(path: string): string {
  const { ino, size, ctimeMs } = statSync(path, { throwIfNoEntry: false }) ?? {}
  return `${ino} ${size} ${ctimeMs}`
}

/** A hash that stands for a value, such as all that a kept result depends on. */
export function digestOf(value: unknown): string {
  return hash('sha256', JSON.stringify(value))
}
