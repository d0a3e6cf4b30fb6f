import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { parse, TomlError } from 'smol-toml'
import { z } from 'zod'
import { ForkbenchError } from '../errors/error.js'
import { readText } from '../files/read.js'
import { readVariable } from './variables.js'

const text = z.string().optional()
const aliases = z
  .record(z.string(), z.union([z.string(), z.object({ endpoint: text, url: text, auth: text })]))
  .optional()
const foundryToml = z.object({
  rpc_endpoints: aliases,
  profile: z.record(z.string(), z.object({ rpc_endpoints: aliases })).optional(),
})

/** The names under `[rpc_endpoints]` in `foundry.toml`. */
export function rpcAliasNames(root: string): string[] {
  return Object.keys(readAliases(root))
}

/**
 * The endpoint behind an alias, with its `${VARIABLES}` filled in, or `undefined` for no such alias.
 *
 * @example
 * resolveRpcAlias(root, 'base')?.url
 */
export function resolveRpcAlias(
  root: string,
  alias: string,
): { url: string; headers?: Record<string, string> } | undefined {
  const entry = new Map(Object.entries(readAliases(root))).get(alias)
  if (entry === undefined) return undefined
  const fill = (template: string) => fillVariables(root, alias, template)
  if (typeof entry === 'string') return { url: fill(entry) }
  const url = fill(entry.endpoint ?? entry.url ?? '')
  return entry.auth ? { url, headers: { authorization: fill(entry.auth) } } : { url }
}

function readAliases(root: string) {
  const path = join(root, 'foundry.toml')
  if (!existsSync(path)) return {}
  const content = readText(path)
  const inUse = readVariable(root, 'FOUNDRY_PROFILE') ?? 'default'
  try {
    const { rpc_endpoints, profile } = foundryToml.parse(parse(content))
    return {
      ...rpc_endpoints,
      ...profile?.default?.rpc_endpoints,
      ...profile?.[inUse]?.rpc_endpoints,
    }
  } catch (error) {
    // The parser's own message quotes the line, and with it any key.
    const place = error instanceof TomlError ? `line ${error.line}` : '[rpc_endpoints]'
    throw new ForkbenchError('CONFIG_INVALID', `Could not read ${place} of ${path}.`, 'Correct it.')
  }
}

function fillVariables(root: string, alias: string, template: string): string {
  return template.replace(/\$\{\s*(\w+)\s*\}/g, (_, name: string) => {
    const value = readVariable(root, name)
    if (value) return value
    throw new ForkbenchError(
      'VARIABLE_UNSET',
      `The endpoint "${alias}" in foundry.toml needs ${name}, which is not set.`,
      'Set it in the environment or in .env.',
    )
  })
}
