import { caveatsOf } from '../../../results/caveats.js'
import { isKind } from '../../../rpc/errors.js'
import { startGateway } from '../../../rpc/gateway/gateway.js'
import { FORWARDED } from '../../../rpc/gateway/keys.js'
import { openRecording, passingRecording } from '../../../rpc/gateway/recording.js'
import { describeChain } from '../../chains.js'
import type { Environment, StartContext } from '../../environment.js'
import type { ConfigOf } from '../../options.js'
import { quantity } from '../../request.js'
import { unknownRulesCaveats } from '../../unknown-rules.js'
import type { Flags } from '../process/flags.js'
import { embedAnvil } from '../start/embedded.js'
import { lacksNativeTokens } from '../start/rules-check.js'
import { inspectForkBlock, withSteadyHeader } from './fork-block.js'
import { lazyProvider } from './provider.js'

/** The gateway does the caching, pacing, retrying and giving up. */
const FORK_FLAGS: Flags = {
  '--no-storage-caching': true,
  '--no-rate-limit': true,
  '--retries': 0,
  '--timeout': 170_000,
}

/** Starts a chain at one block, on an Anvil that reads it through the gateway. */
export async function startFork(
  config: ConfigOf<'fork'>,
  context: StartContext,
): Promise<Environment> {
  const chain = describeChain(config.chain)
  const recording =
    config.block === undefined
      ? passingRecording()
      : openRecording(context.recordings, { chainId: chain.id, block: config.block })
  const provider = lazyProvider(config, chain, { root: context.root, recording })
  const closers: (() => unknown)[] = [provider.close]
  const saveOnExit = () => recording.save()
  process.once('exit', saveOnExit)
  async function stop(): Promise<void> {
    process.off('exit', saveOnExit)
    for (const close of closers.toReversed()) await close()
    recording.save()
  }

  try {
    const fork = await inspectForkBlock(config.block, chain, provider, recording)
    const { source, block, header, upgrade, features } = fork
    const baseFee = BigInt(header.baseFeePerGas ?? 0)
    const gateway = await startGateway(withSteadyHeader(source, fork).request, {
      forwarded: FORWARDED,
      // These would otherwise differ from run to run.
      fixed: { eth_chainId: quantity(chain.id), eth_gasPrice: quantity(baseFee) },
      isAnswer: (error) => isKind(error, 'revert'),
    })
    const takeFailure = () => gateway.failures.splice(0).at(-1)
    closers.push(gateway.close)
    const { anvil, connection, tag } = await embedAnvil(
      {
        flags: { ...FORK_FLAGS, '--fork-url': gateway.url, '--fork-block-number': block },
        rules: { chain: fork.rules, features, pinned: config.rules, anvilArgs: config.anvilArgs },
        baseFee,
        upgrade,
        coinbase: fork.coinbase,
        install: (request) => request<string>('web3_clientVersion').then(provider.serves),
      },
      context,
    ).catch((error) => Promise.reject(takeFailure() ?? error))
    closers.push(anvil.stop)
    const caveats = [
      ...tag.caveats,
      ...unknownRulesCaveats(fork, 'The chain'),
      ...caveatsOf({
        RULES_UNCHECKED:
          !features &&
          !config.rules &&
          `The provider did not answer the call that tries the chain's rules, so \`${fork.rules}\` was inferred from the block's header and fee oracle. Set \`rules\` if that is wrong.`,
        NO_NATIVE_TOKENS:
          lacksNativeTokens(fork, tag.hardfork) &&
          "Base's native tokens (B20, since the Beryl upgrade) are precompiles that this Anvil does not run. Measure calls that reach one on a live network.",
      }),
    ]
    const { root, recordings } = context
    return {
      connection: {
        ...connection,
        kind: 'fork',
        chain: { id: chain.id, name: chain.name },
        forkedFrom: { chain, block, rpc: config.rpc, root, recordings, anvil: context.anvil },
      },
      services: {
        expectCall: source.expect,
        async diagnose(isSilent) {
          const failure = takeFailure()
          if (failure) throw failure
          await anvil.assertAlive(isSilent)
        },
      },
      tag: () => ({
        kind: 'fork',
        tier: 'fork',
        chainId: chain.id,
        chain: chain.name,
        block,
        pinned: config.block !== undefined,
        ...provider.tag(),
        ...tag,
        caveats: [...caveats, ...provider.caveats],
      }),
      stop,
    }
  } catch (error) {
    await stop()
    throw error
  }
}
