import { ForkbenchError, messageOf } from '../../errors/error.js'
import { hostOf } from '../../rpc/hosts.js'
import { createPool } from '../../rpc/pool/pool.js'
import { wrongChain } from '../chain-id.js'
import { chainById, describeChain } from '../chains.js'
import { resolveEndpoint } from '../endpoints.js'
import type { Environment, StartContext } from '../environment.js'
import { CODE_SIZE_LIMIT } from '../node.js'
import type { ConfigOf } from '../options.js'
import { latestHeader, type Request, requestThrough } from '../request.js'
import { type NodeInfo, prepareAnvil } from './prepare.js'
import { restore, takeOver } from './restore.js'
import { startWatchdog } from './watchdog.js'

/** Borrows an Anvil that the user started, and gives it back as it was. */
export async function startAttach(
  config: ConfigOf<'attach'>,
  context: StartContext,
): Promise<Environment> {
  // Mining or reverting twice is not the same as once, so nothing is retried.
  const endpoint = { retries: 0, timeout: 120_000, ...resolveEndpoint(config.rpc, context.root) }
  const pool = createPool({ endpoints: [endpoint] })
  const request = requestThrough(pool)
  const host = hostOf(endpoint.url)
  const info = await inspect(request, host, config).catch(async (error) => {
    await pool.close()
    throw error
  })

  const found = await takeOver(request)
  const watchdog = startWatchdog({ endpoint, found })
  async function stop() {
    await restore(request, found).finally(() => {
      watchdog.dismiss()
      return pool.close()
    })
  }
  try {
    const { number, baseFeePerGas } = await latestHeader(request)
    const ready = await prepareAnvil(request, BigInt(baseFeePerGas ?? found.nextBaseFee))
    const id = Number(info.environment.chainId)
    const chain = { id, name: chainById(id)?.name ?? 'anvil' }
    const tier = info.forkConfig.forkUrl ? 'fork' : 'local'
    const identity = { tier, chainId: id, chain: chain.name, block: Number(number) } as const
    return {
      connection: {
        kind: 'attach',
        chain,
        endpoint,
        codeSizeLimit: CODE_SIZE_LIMIT,
        ...ready.connection,
      },
      services: {
        impersonating(address) {
          found.impersonated.push(address)
          watchdog.update({ endpoint, found })
        },
      },
      tag: () => ({ kind: 'attach', ...identity, providers: [host], ...ready.tag }),
      stop,
    }
  } catch (error) {
    await stop()
    throw error
  }
}

async function inspect(request: Request, host: string, config: ConfigOf<'attach'>) {
  const info = await request<NodeInfo>('anvil_nodeInfo').catch((error) => {
    throw new ForkbenchError(
      'ATTACH_FAILED',
      `No Anvil answers at ${host}: ${messageOf(error)}`,
      'Start Anvil first, or correct `rpc`.',
    )
  })
  const id = Number(info.environment.chainId)
  const expected = config.chain && describeChain(config.chain)
  if (expected && expected.id !== id) throw wrongChain(host, id, expected)
  const waiting = await request<{ pending: string; queued: string }>('txpool_status')
  if (Number(waiting.pending) + Number(waiting.queued) === 0) return info
  throw new ForkbenchError(
    'ATTACH_FAILED',
    `The Anvil at ${host} has transactions waiting, which a run would mine and then lose.`,
    'Mine or drop them first.',
  )
}
