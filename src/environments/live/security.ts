import { ForkbenchError } from '../../errors/error.js'
import type { EndpointOptions } from '../../rpc/endpoint.js'
import { hostOf, isLoopback } from '../../rpc/hosts.js'

/** Throws for plain `http` or `ws`, except on loopback or to a host that the user named. */
export function assertSecure({ url }: EndpointOptions, allowed: string[]): void {
  const { protocol, hostname, host } = new URL(url)
  if (
    protocol.endsWith('ss:') ||
    protocol === 'https:' ||
    isLoopback(url) ||
    allowed.includes(hostname) ||
    allowed.includes(host)
  )
    return
  throw new ForkbenchError(
    'INSECURE_URL',
    `${hostOf(url)} is reached over plain ${protocol.slice(0, -1)}, where anyone on the way can read and change what is sent.`,
    `Use https or wss, or set \`allowInsecure: ['${hostname}']\` for this environment.`,
  )
}
