import { ForkbenchError } from '../../../errors/error.js'
import { isSet } from '../../../foundry/variables.js'
import type { Caveat } from '../../../results/values.js'
import type { Recording } from '../../../rpc/gateway/recording.js'
import { isLoopback } from '../../../rpc/hosts.js'
import { createPool, type Pool } from '../../../rpc/pool/pool.js'
import { checkChainId } from '../../chain-id.js'
import type { ChainFacts } from '../../chains.js'
import { describeEndpoints, resolveEndpoints } from '../../endpoints.js'
import type { ConfigOf } from '../../options.js'
import { countAttempt, noTraffic } from '../../traffic.js'

/** The endpoints behind a fork. */
export type Provider = ReturnType<typeof lazyProvider>

/** The key under which a recording keeps the Anvil that it was first made with. */
const RECORDED_WITH = 'anvil'

/** The contracts of EIP-2935, 4788, 7002 and 7251, which Anvil itself calls around a block. */
const SYSTEM_CONTRACT =
  /0x(0000f90827f1c53a10cb7a02335b175320002935|000f3df6d732807ef1319fb7b8bb8522d0beac02|00000961ef480eb55e80d19ad83579a64c007002|0000bbddc7ce488642fb579f8b00f3a590007251)/

/** A fork's provider. Its URL is not even looked for until something is missing. */
export function lazyProvider(
  config: Pick<ConfigOf<'fork'>, 'rpc' | 'block'>,
  chain: ChainFacts,
  { root, recording }: { root: string; recording: Recording },
) {
  const traffic = noTraffic()
  const caveats: Caveat[] = []
  let urls: string[] = []
  let described: ReturnType<typeof describeEndpoints> | undefined
  let opening: Promise<Pool> | undefined
  let anvil: string | undefined

  async function connect(): Promise<Pool> {
    const checked = await checkChainId(resolveEndpoints(config.rpc, chain, root), chain)
    caveats.push(...checked.caveats)
    urls = checked.endpoints.map(({ url }) => url)
    described = describeEndpoints(checked.endpoints)
    return createPool({
      endpoints: checked.endpoints,
      onAttempt: (attempt) => countAttempt(traffic, attempt),
    })
  }

  return {
    /** Opens the endpoints, or throws why `missing` cannot be fetched. */
    async open(missing: string): Promise<Pool> {
      if (isSet('FORKBENCH_OFFLINE')) {
        const hint = versionHint(missing, recording.get(RECORDED_WITH), anvil)
        throw offline(missing, chain, config.block, hint)
      }
      opening ??= connect()
      return opening
    },
    /** Notes which Anvil reads the fork, from its `web3_clientVersion`. */
    serves(client: string): void {
      anvil = /\d+\.\d+\.\d+/.exec(client)?.[0]
      if (described && anvil && !recording.get(RECORDED_WITH)) recording.set(RECORDED_WITH, anvil)
    },
    wasOpened: () => described !== undefined,
    isLoopback: () => urls.every((url) => isLoopback(url)),
    caveats,
    tag: () => ({ ...described, traffic }),
    close: async () => (await opening?.catch(() => undefined))?.close(),
  }
}

/** Anvil's versions read different state around each block, so one can miss what another recorded. */
function versionHint(missing: string, recordedWith: unknown, anvil: string | undefined): string {
  const useOne = 'Use one version across the team, or record with each.'
  if (anvil && typeof recordedWith === 'string' && recordedWith !== anvil)
    return ` It was made with Anvil ${recordedWith}, and this is Anvil ${anvil}, which can read other state. ${useOne}`
  if (recordedWith === undefined && SYSTEM_CONTRACT.test(missing))
    return ` That is a system contract, which newer versions of Anvil read more of. ${useOne}`
  return ''
}

function offline(missing: string, chain: ChainFacts, block: number | undefined, hint: string) {
  if (block === undefined)
    return new ForkbenchError(
      'OFFLINE',
      `FORKBENCH_OFFLINE is set, and this fork of ${chain.name} has no \`block\`, so it has no recording.`,
      'Set `block`, and run once with an RPC URL and without FORKBENCH_OFFLINE to record it.',
    )
  return new ForkbenchError(
    'OFFLINE',
    `FORKBENCH_OFFLINE is set, and the recording of ${chain.name} at block ${block} is missing \`${missing.slice(0, 200)}\`.${hint}`,
    'Run once with an RPC URL and without FORKBENCH_OFFLINE to record it, then commit the recording.',
  )
}
