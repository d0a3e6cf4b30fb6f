import { ForkbenchError } from '../../errors/error.js'
import { isSet } from '../../foundry/variables.js'
import type { Caveat } from '../../results/values.js'
import { createPool, type Pool } from '../../rpc/pool/pool.js'
import { checkChainId } from '../chain-id.js'
import type { ChainFacts } from '../chains.js'
import { describeEndpoints, resolveEndpoints } from '../endpoints.js'
import type { ConfigOf } from '../options.js'
import { countAttempt, noTraffic } from '../traffic.js'

/** A fork's provider. Its URL is not even looked for until something is missing. */
export function lazyProvider(config: ConfigOf<'fork'>, chain: ChainFacts, root: string) {
  const traffic = noTraffic()
  const caveats: Caveat[] = []
  let described: ReturnType<typeof describeEndpoints> | undefined
  let opening: Promise<Pool> | undefined

  async function connect(): Promise<Pool> {
    const checked = await checkChainId(resolveEndpoints(config.rpc, chain, root), chain)
    caveats.push(...checked.caveats)
    described = describeEndpoints(checked.endpoints)
    return createPool({
      endpoints: checked.endpoints,
      onAttempt: (attempt) => countAttempt(traffic, attempt),
    })
  }

  return {
    async open(missing: string): Promise<Pool> {
      if (isSet('FORKBENCH_OFFLINE')) throw offline(missing, chain, config.block)
      opening ??= connect()
      return opening
    },
    wasOpened: () => described !== undefined,
    caveats,
    tag: () => ({ ...described, traffic }),
    close: async () => (await opening?.catch(() => undefined))?.close(),
  }
}

function offline(missing: string, chain: ChainFacts, block: number | undefined): ForkbenchError {
  if (block === undefined)
    return new ForkbenchError(
      'OFFLINE',
      `FORKBENCH_OFFLINE is set, and this fork of ${chain.name} has no \`block\`, so it has no recording.`,
      'Set `block`, and run once with an RPC URL and without FORKBENCH_OFFLINE to record it.',
    )
  return new ForkbenchError(
    'OFFLINE',
    `FORKBENCH_OFFLINE is set, and the recording of ${chain.name} at block ${block} is missing \`${missing.slice(0, 200)}\`.`,
    'Run once with an RPC URL and without FORKBENCH_OFFLINE to record it, then commit the recording.',
  )
}
