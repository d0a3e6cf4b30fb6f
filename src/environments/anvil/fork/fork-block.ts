import type { Address } from 'viem'
import type { Pin } from '../../../rpc/gateway/keys.js'
import type { Recording } from '../../../rpc/gateway/recording.js'
import { createSource, type Source } from '../../../rpc/gateway/source.js'
import type { ChainFacts } from '../../chains.js'
import { identifyRules, type RulesEvidence, readFeatures } from '../../detect-rules.js'
import { readUpgrade } from '../../fee-parameters.js'
import { readHead, readHeader } from '../../head.js'
import { quantity, type Request, requestThrough, word } from '../../request.js'
import type { Provider } from './provider.js'

/** Finds the block to fork at and the rules that the chain had there, from the recording if it can. */
export async function inspectForkBlock(
  pinned: number | undefined,
  chain: ChainFacts,
  provider: Provider,
  recording: Recording,
) {
  const block =
    pinned ??
    (await readHead(requestThrough(await provider.open('the head')), provider.isLoopback()))
  const pin: Pin = { block }
  const source = createSource(pin, recording, provider.open)
  const request = ((method, params) => source.request({ method, params })) as Request
  const header = await readHeader(request, block, '`block`', chain.name)
  pin.hash = header.hash
  const at = quantity(block)
  // What an existing recording lacks here is not worth going online for.
  const available = (key: string) => provider.wasOpened() || recording.get(key) !== undefined
  // The answers are recorded and not the calls, which can revert: no error is ever recorded.
  const [features, { upgrade }] = await Promise.all([
    available('rules')
      ? source.remember('rules', (pool) => readFeatures(requestThrough(pool), at)).catch(() => {})
      : undefined,
    source.remember('upgrade', async (pool) => ({
      upgrade: await readUpgrade(requestThrough(pool), at),
    })),
  ])
  const evidence = { chainId: chain.id, header, upgrade, features: features ?? undefined }
  const miner = header.miner?.toLowerCase() as Address | undefined
  const coinbase = available(`eth_getCode ${miner}`) ? miner : undefined
  return { ...evidence, block, source, coinbase, rules: identifyRules(evidence) }
}

/**
 * Clears the fields of the forked block that Anvil would carry into its own blocks.
 * - It takes `mixHash` for a difficulty, which only blocks mined after some reverts inherit. Block
 *   hashes and `prevrandao` would then depend on which tests ran.
 * - Since Jovian `blobGasUsed` holds the block's data footprint. Anvil would take it for blobs and
 *   raise the blob base fee, which on an OP Stack chain is always 1.
 */
export function withSteadyHeader(source: Source, { header, upgrade }: RulesEvidence): Source {
  return {
    ...source,
    async request(call) {
      const result = await source.request(call)
      if (!/^eth_getBlockBy/.test(call.method) || Object(result).hash !== header.hash) return result
      const blobs = upgrade && 'blobGasUsed' in header && { blobGasUsed: '0x0' }
      return { ...Object(result), difficulty: '0x0', mixHash: word(0n), ...blobs }
    },
  }
}
