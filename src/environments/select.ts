import { ForkbenchError } from '../errors/error.js'
import type { EnvironmentOptions } from './environment-options.js'
import { type EnvironmentConfig, environmentOptions } from './options.js'

const builtIn: Record<string, EnvironmentOptions> = {
  local: { kind: 'local' },
  'base-fork': { kind: 'fork', chain: 'base' },
  'base-sepolia-fork': { kind: 'fork', chain: 'base-sepolia' },
  'base-sepolia': { kind: 'live', chain: 'base-sepolia' },
}

/**
 * The environments to run: those named in `FORKBENCH_ENV`, else every configured one but the live.
 *
 * @example
 * selectEnvironments(undefined, 'local,base-fork')
 */
export function selectEnvironments(
  configured: Record<string, EnvironmentConfig> | undefined,
  selection = '',
): Map<string, EnvironmentConfig> {
  const available = new Map([
    ...Object.entries(builtIn).map(([name, raw]) => [name, environmentOptions.parse(raw)] as const),
    ...Object.entries(configured ?? {}),
  ])
  const named = selection.split(',').flatMap((name) => name.trim() || [])
  return new Map(
    (named.length > 0 ? named : defaultNames(configured)).map((name) => {
      const config = available.get(name)
      if (config) return [name, config]
      throw new ForkbenchError(
        'ENVIRONMENT_UNKNOWN',
        `FORKBENCH_ENV names "${name}", which is not an environment.`,
        `Choose from ${[...available.keys()].join(', ')}.`,
      )
    }),
  )
}

/** With only live ones configured, a plain run still has the local chain. */
function defaultNames(configured: Record<string, EnvironmentConfig> = {}): string[] {
  const names = Object.keys(configured).filter((name) => configured[name]?.kind !== 'live')
  if (names.length > 0) return names
  if (!configured.local) return ['local']
  throw new ForkbenchError(
    'ENVIRONMENT_UNKNOWN',
    'Only live environments are configured, and those never run unasked.',
    'Name one in FORKBENCH_ENV.',
  )
}
