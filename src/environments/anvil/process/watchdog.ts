import { spawn } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import type { EndpointOptions } from '../../../rpc/endpoint.js'
import type { OriginalSettings } from '../start/restore.js'

/** What must be undone if this process dies: an Anvil to end, or the user's to put back. */
export type CleanUp =
  { pid: number; socket: string } | { endpoint: EndpointOptions; original: OriginalSettings }

/**
 * Starts a small process that outlives this one just long enough to clean up. No handler of ours
 * runs when vitest is killed outright, and none can wait for a reply after Ctrl-C.
 */
export function startWatchdog(cleanUp: CleanUp): {
  update(cleanUp: CleanUp): void
  dismiss(): void
} {
  const script = fileURLToPath(new URL('./watchdog-process.js', import.meta.url))
  const child = spawn(process.execPath, [script], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
    windowsHide: true,
  })
  // The run works without its watchdog, which matters only if vitest is killed.
  child.on('error', () => {})
  child.stdin.on('error', () => {})
  child.unref()
  const update = (next: CleanUp) => void child.stdin.write(`${JSON.stringify(next)}\n`)
  update(cleanUp)
  return { update, dismiss: () => void child.kill('SIGKILL') }
}
