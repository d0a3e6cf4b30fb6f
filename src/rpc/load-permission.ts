import { ForkbenchError } from '../errors/error.js'
import { hostOf, isKnownPublic, isLoopback } from './hosts.js'

type Load = {
  url: string
  authorized: boolean
  /** Whether the load goes on for a while, as opposed to being a few large requests. */
  sustained: boolean
  /** For the message: what causes the load. */
  what: string
  /** For the message: the option that allows it. */
  option: string
}

/** Throws unless this load may be put on this endpoint. It looks at the URL and connects nowhere. */
export function assertMayLoad({ url, authorized, sustained, what, option }: Load): void {
  if (isLoopback(url)) return
  if (sustained && isKnownPublic(url))
    throw new ForkbenchError(
      'LOAD_REFUSED',
      `${what} is refused on ${hostOf(url)}: a public endpoint is shared, and takes no sustained load.`,
      'Use an endpoint of your own.',
    )
  if (!authorized)
    throw new ForkbenchError(
      'LOAD_NOT_AUTHORIZED',
      `${what} puts load on ${hostOf(url)}.`,
      `If its owner allows that, pass ${option}.`,
    )
}
