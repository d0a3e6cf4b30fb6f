import { ForkbenchError, messageOf } from '../../../errors/error.js'
import { CODE_SIZE_LIMIT } from '../../../evm/limits.js'
import type { Caveat } from '../../../results/values.js'
import { hostOf } from '../../../rpc/hosts.js'
import { createPool } from '../../../rpc/pool/pool.js'
import { wrongChain } from '../../chain-id.js'
import { chainById, describeChain, hasBaseUpgrade } from '../../chains.js'
import { resolveEndpoint } from '../../endpoints.js'
import type { Environment, StartContext } from '../../environment.js'
import { readUpgrade } from '../../fee-parameters.js'
import type { ConfigOf } from '../../options.js'
import { latestHeader, type Request, requestThrough } from '../../request.js'
import { startWatchdog } from '../process/watchdog.js'
import { SECONDS_PER_BLOCK } from '../state/settings.js'
import { type NodeInfo, prepareAnvil } from './prepare.js'
import { restore, takeOver } from './restore.js'
import { type AnvilRules, rulesCaveats, rulesOf } from './rules-check.js'

/** Takes over an Anvil that the user started, and gives it back as it was. */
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

  const original = await takeOver(request)
  const watchdog = startWatchdog({ endpoint, original })
  async function stop() {
    await restore(request, original).finally(() => {
      watchdog.dismiss()
      return pool.close()
    })
  }
  try {
    const [{ number, baseFeePerGas }, upgrade] = await Promise.all([
      latestHeader(request),
      readUpgrade(request, 'latest'),
    ])
    const baseFee = BigInt(baseFeePerGas ?? original.nextBaseFee)
    // A fork's first block has a difficulty, which blocks mined after a revert to it would inherit.
    if (info.forkConfig.forkUrl) {
      await request('anvil_setBlockTimestampInterval', [SECONDS_PER_BLOCK])
      await request('evm_mine')
    }
    const ready = await prepareAnvil(request, { baseFee, upgrade })
    const rules = rulesOf(ready.rules)
    const id = Number(info.environment.chainId)
    const chain = { id, name: chainById(id)?.name ?? 'anvil' }
    const tier = info.forkConfig.forkUrl ? 'fork' : 'local'
    const identity = { tier, chainId: id, chain: chain.name, block: Number(number) } as const
    const caveats = [...ready.caveats, ...behindBase(ready.rules)]
    return {
      connection: {
        ...ready.connection,
        kind: 'attach',
        chain,
        endpoint,
        rules,
        isTestedVersion: false,
        autoImpersonate: false,
        codeSizeLimit: CODE_SIZE_LIMIT,
      },
      services: {
        undoOnExit(call) {
          original.undo.push(call)
          watchdog.update({ endpoint, original })
        },
      },
      tag: () => ({
        kind: 'attach',
        ...identity,
        providers: [host],
        ...ready.tag,
        rules: rules.name,
        caveats,
      }),
      stop,
    }
  } catch (error) {
    await stop()
    throw error
  }
}

/** The user's Anvil has no chain to be compared with, but Base's upgrades are known by their time. */
function behindBase(anvil: AnvilRules): Caveat[] {
  if (!hasBaseUpgrade('azul', anvil.chainId, Number(anvil.header.timestamp))) return []
  const advice = "To run the chain's own, start Anvil with `--network ethereum --hardfork osaka`."
  return rulesCaveats(anvil, 'azul', advice)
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
