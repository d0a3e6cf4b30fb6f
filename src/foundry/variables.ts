import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { parseEnv } from 'node:util'
import { readText } from '../files/read.js'

/** A variable from the environment, else from the repo's `.env`, as forge finds it. Empty is unset. */
export function readVariable(root: string, name: string): string | undefined {
  if (process.env[name]) return process.env[name]
  const path = join(root, '.env')
  return (existsSync(path) && parseEnv(readText(path))[name]) || undefined
}

/** Whether a switch such as `FORKBENCH_OFFLINE=1` is on. Switches are never read from `.env`. */
export function isSet(name: string): boolean {
  return !['', '0', 'false'].includes(process.env[name]?.toLowerCase() ?? '')
}
