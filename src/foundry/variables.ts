import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { parseEnv } from 'node:util'
import { readText } from '../files/read.js'

/** Environment variables, by name. */
export type Variables = Record<string, string>

/** A variable from the environment, else from the repo's `.env`, as forge finds it. Empty is unset. */
export function readVariable(root: string, name: string): string | undefined {
  return process.env[name] || readDotenv(root)[name] || undefined
}

/** The repo's `.env` as forge reads it: `$NAME` and `${NAME}` are replaced, except between single quotes. */
export function readDotenv(root: string, inherited = process.env): Variables {
  const path = join(root, '.env')
  if (!existsSync(path)) return {}
  const text = readText(path)
  const written = parseEnv(text)
  const variables: Variables = {}
  // `parseEnv` keeps neither the order of the lines nor their quotes.
  for (const [, name = '', quote] of text.matchAll(/^\s*(?:export\s+)?([\w.]+)\s*=[ \t]*(')?/gm)) {
    const value = written[name]
    if (value === undefined) continue
    variables[name] = quote
      ? value
      : value.replace(/\\\$|\$\{([^}]*)\}|\$(\w+)/g, (_, braced, bare) => {
          const used = braced ?? bare
          return used === undefined ? '$' : (inherited[used] ?? variables[used] ?? '')
        })
  }
  return variables
}

/** Whether a switch such as `FORKBENCH_OFFLINE=1` is on. Switches are never read from `.env`. */
export function isSet(name: string): boolean {
  return !['', '0', 'false'].includes(process.env[name]?.toLowerCase() ?? '')
}
