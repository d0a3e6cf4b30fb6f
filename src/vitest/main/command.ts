import type { EarlyServices } from './early-start.js'

/** What `forkbench run` tells the plugin. Under `vitest bench` it is empty. */
export type Command = {
  early?: EarlyServices | undefined
}

// On the global object, because a config may import another copy of forkbench than the one that runs.
const scope = globalThis as Record<symbol, Command | undefined>
const key = Symbol.for('forkbench.command')
scope[key] ??= {}

/** This process's command. */
export const command: Command = scope[key]
