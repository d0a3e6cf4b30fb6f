import { getHeader } from '../environments/request.js'
import { asNumber, type Target } from './target.js'

/** A block's number, and its timestamp in seconds. */
export type Head = { number: number; timestamp: number }

/** The block that an endpoint gives for a tag. */
export async function headOf({ request, id }: Target, tag = 'latest'): Promise<Head> {
  const header = await getHeader(request, tag)
  const read = (value: unknown) => asNumber(value, id, 'eth_getBlockByNumber')
  return { number: read(header?.number), timestamp: read(header?.timestamp) }
}

/** Groups the endpoints by chain id, and leaves out those that do not answer. */
export async function byChain(targets: Target[]): Promise<Map<number, Target[]>> {
  const ids = await Promise.all(
    targets.map((target) => target.number('eth_chainId').catch(() => Number.NaN)),
  )
  const groups = Map.groupBy(targets, (_, index) => ids[index] as number)
  groups.delete(Number.NaN)
  return groups
}
