import { ForkbenchError } from '../../errors/error.js'
import { startGateway } from '../../rpc/gateway/gateway.js'
import type { Pin } from '../../rpc/gateway/keys.js'
import { openRecording, passingRecording, type Recording } from '../../rpc/gateway/recording.js'
import { createSource, type Source } from '../../rpc/gateway/source.js'
import type { Pool } from '../../rpc/pool/pool.js'
import { type ChainFacts, describeChain } from '../chains.js'
import type { Environment, StartContext } from '../environment.js'
import { readUpgrade, type Upgrade } from '../fee-parameters.js'
import { withFundedCalls } from '../funded-calls.js'
import type { ConfigOf } from '../options.js'
import {
  awaitValue,
  getHeader,
  type Header,
  quantity,
  type Request,
  requestThrough,
} from '../request.js'
import type { Flags } from './anvil.js'
import { embedAnvil } from './embedded.js'
import { prepareAnvil } from './prepare.js'
import { lazyProvider } from './provider.js'
import { type Rules, readRules, rulesCaveats } from './rules.js'

type Provider = ReturnType<typeof lazyProvider>

/** The gateway does the caching, pacing, retrying and giving up. */
const FORK_FLAGS: Flags = {
  '--no-storage-caching': true,
  '--no-rate-limit': true,
  '--retries': 0,
  '--timeout': 170_000,
}

/** The newest rules of each fee upgrade. For the present one, Anvil's own newest are best. */
const HARDFORKS: Partial<Record<Upgrade, string>> = {
  bedrock: 'canyon',
  ecotone: 'ecotone',
  fjord: 'holocene',
  isthmus: 'isthmus',
}

/** A chain at one block, on an Anvil that reads it through the gateway. */
export async function startFork(
  config: ConfigOf<'fork'>,
  context: StartContext,
): Promise<Environment> {
  const chain = describeChain(config.chain)
  const provider = lazyProvider(config, chain, context.root)
  const recording =
    config.block === undefined
      ? passingRecording()
      : openRecording(context.recordings, { chainId: chain.id, block: config.block })
  const closers: (() => unknown)[] = [provider.close]
  const saveOnExit = () => recording.save()
  process.once('exit', saveOnExit)
  async function stop(): Promise<void> {
    process.off('exit', saveOnExit)
    for (const close of closers.toReversed()) await close()
    recording.save()
  }

  try {
    const { source, pin, header, upgrade, rules } = await inspectChain(
      config,
      chain,
      provider,
      recording,
    )
    const baseFee = BigInt(header.baseFeePerGas ?? 0)
    const gateway = await startGateway(source, {
      eth_chainId: quantity(chain.id),
      eth_gasPrice: quantity(baseFee),
    })
    closers.push(gateway.close)
    const flags = {
      ...FORK_FLAGS,
      ...hardforkFlag(header, upgrade),
      '--fork-url': gateway.url,
      '--fork-block-number': pin.block,
    }
    const { anvil, ready, reach } = await embedAnvil(
      flags,
      config.anvilArgs,
      context,
      async (request) => ({
        ...(await prepareAnvil(request, baseFee)),
        rules: await readRules(withFundedCalls(request), 'latest'),
      }),
    ).catch((error) => Promise.reject(gateway.takeFailure() ?? error))
    closers.push(anvil.stop)
    const caveats = [...ready.tag.caveats, ...rulesCaveats(ready.rules, await rules)]
    const identity = {
      chainId: chain.id,
      chain: chain.name,
      block: pin.block,
      pinned: config.block !== undefined,
    }
    return {
      connection: {
        kind: 'fork',
        chain: { id: chain.id, name: chain.name },
        ...reach,
        ...ready.connection,
      },
      services: {
        expectCall: source.expect,
        async diagnose() {
          const failure = gateway.takeFailure()
          if (failure) throw failure
          await anvil.assertAlive()
        },
      },
      tag: () => ({
        kind: 'fork',
        tier: 'fork',
        ...identity,
        ...provider.tag(),
        ...ready.tag,
        caveats: [...caveats, ...provider.caveats],
      }),
      stop,
    }
  } catch (error) {
    await stop()
    throw error
  }
}

async function inspectChain(
  config: ConfigOf<'fork'>,
  chain: ChainFacts,
  provider: Provider,
  recording: Recording,
) {
  const block =
    config.block ??
    Number(await (await provider.open('the head')).request({ method: 'eth_blockNumber' }))
  const pin: Pin = { block }
  const source = createSource(pin, recording, provider.open)
  const header = await forkHeader(source, chain, block)
  pin.hash = header.hash
  const direct = (pool: Pool) => withFundedCalls(requestThrough(pool))
  // A check that failed when the recording was made is not worth going online for.
  const rules: Promise<Rules | undefined> =
    provider.wasOpened() || recording.get('rules')
      ? source
          .remember('rules', (pool) => readRules(direct(pool), quantity(block)))
          .catch(() => undefined)
      : Promise.resolve(undefined)
  // These are kept as findings, since the calls behind them can revert and no error is recorded.
  const { upgrade } = await source.remember('upgrade', async (pool) => ({
    upgrade: await readUpgrade(direct(pool), quantity(block)),
  }))
  return { source, pin, header, upgrade, rules }
}

async function forkHeader(source: Source, chain: ChainFacts, block: number): Promise<Header> {
  const request = ((method, params) => source.request({ method, params })) as Request
  const header = await awaitValue(() => getHeader(request, quantity(block)))
  if (header) return header
  throw new ForkbenchError(
    'BLOCK_UNKNOWN',
    `The provider has no block ${block} of ${chain.name}.`,
    'Check `block`, and that the node is in sync.',
  )
}

/** Before Isthmus a header has no `requestsHash`; one that has it runs Prague, whatever its oracle. */
function hardforkFlag(header: Header, upgrade: Upgrade | undefined): Flags {
  const hardfork = upgrade && (upgrade === 'isthmus' || !header.requestsHash) && HARDFORKS[upgrade]
  return hardfork ? { '--hardfork': hardfork } : {}
}
