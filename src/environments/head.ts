import { setTimeout as sleep } from 'node:timers/promises'
import { ForkbenchError } from '../errors/error.js'
import { awaitValue, getHeader, type Header, quantity, type Request } from './request.js'

const TRIES = 5
const PAUSE = 200

/**
 * A chain's newest block number. Base's public endpoint sometimes answers 0, so that is believed
 * only of a node on this machine, which may be new, and only when it has no block 1.
 */
export async function readHead(request: Request, onLoopback: boolean): Promise<number> {
  for (let tries = 1; tries <= TRIES; tries++) {
    const head =
      Number(await request('eth_blockNumber')) ||
      Number((await getHeader(request, 'latest'))?.number ?? 0)
    if (head > 0) return head
    if (onLoopback && !(await getHeader(request, '0x1'))) return 0
    if (tries < TRIES) await sleep(PAUSE)
  }
  throw new ForkbenchError(
    'BLOCK_UNKNOWN',
    `The provider said ${TRIES} times that its newest block is 0.`,
    'Give a block number, or use an endpoint that is in sync.',
  )
}

/** The header of a block that the user named as `setting`, which a node that lags gets time to find. */
export async function readHeader(
  request: Request,
  block: number,
  setting: string,
  chain?: string,
): Promise<Header> {
  const header = await awaitValue(() => getHeader(request, quantity(block)))
  if (header) return header
  throw new ForkbenchError(
    'BLOCK_UNKNOWN',
    `The provider has no block ${block}${chain ? ` of ${chain}` : ''}.`,
    `Check ${setting}, and that the node is in sync.`,
  )
}
