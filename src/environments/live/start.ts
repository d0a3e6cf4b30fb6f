import type { Hex } from 'viem'
import { formatEther } from 'viem/utils'
import { ForkbenchError } from '../../errors/error.js'
import { isSet } from '../../foundry/variables.js'
import type { Caveat } from '../../results/values.js'
import { isLoopback } from '../../rpc/hosts.js'
import { createPool } from '../../rpc/pool/pool.js'
import { checkChainId } from '../chain-id.js'
import { describeChain } from '../chains.js'
import { identifyRules, readEvidence } from '../detect-rules.js'
import { describeEndpoints, resolveEndpoint, resolveEndpoints } from '../endpoints.js'
import type { Environment, StartContext } from '../environment.js'
import { NO_ORACLE, readFeeParameters, readUpgrade } from '../fee-parameters.js'
import { readHead } from '../head.js'
import type { ConfigOf } from '../options.js'
import { quantity, type Request, requestThrough } from '../request.js'
import { rulesNamed } from '../rules.js'
import { unknownRulesCaveats } from '../unknown-rules.js'
import type { LiveConnection } from './connection.js'
import { openContext } from './context.js'
import { estimateFeesPerGas } from './fees.js'
import { finishRun } from './finish.js'
import { readKey } from './keys.js'
import { type Ledger, newLedger } from './ledger.js'
import { type Revision, recheckReceipts } from './recheck.js'
import { reorgCaveats, reviseMeasurement } from './revise.js'
import { assertSecure } from './security.js'

const PROGRESS_INTERVAL = 10_000

/** Checks a live network before anything is signed, and keeps the run's ledger. */
export async function startLive(
  config: ConfigOf<'live'>,
  context: StartContext,
): Promise<Environment> {
  const { connection, caveats } = await inspect(config, context)
  const { chain, block, budget, prices, endpoints } = connection
  let ledger = newLedger()
  let revisions = new Map<Hex, Revision>()
  const timer = setInterval(
    () => context.progress(progressLine(ledger, budget)),
    PROGRESS_INTERVAL,
  ).unref()
  return {
    connection,
    services: {
      loadLedger: () => ledger,
      saveLedger(next) {
        ledger = next
      },
    },
    tag: () => ({
      kind: 'live',
      tier: chain.testnet ? 'testnet' : 'mainnet',
      chainId: chain.id,
      chain: chain.name,
      block,
      rules: connection.rules?.name,
      ...describeEndpoints(endpoints),
      prices,
      traffic: ledger.traffic,
      spending: { budget, spent: ledger.spent },
      caveats,
    }),
    revise: (measurement) => reviseMeasurement(measurement, revisions),
    async stop() {
      const live = openContext(connection, ledger, async () => {})
      try {
        const unfinished = await finishRun(live)
        // Last, since returning funds takes time in which a reorg can come.
        revisions = await recheckReceipts(live)
        caveats.push(...reorgCaveats(revisions), ...unfinished)
      } finally {
        clearInterval(timer)
        await live.reader.pool.close()
      }
    },
  }
}

async function inspect(
  config: ConfigOf<'live'>,
  { root, sharded = false }: StartContext,
): Promise<{ connection: LiveConnection; caveats: Caveat[] }> {
  if (isSet('FORKBENCH_OFFLINE'))
    throw new ForkbenchError(
      'OFFLINE',
      'FORKBENCH_OFFLINE is set, and a live environment needs the network.',
      'Unset it, or leave this environment out.',
    )
  const chain = describeChain(config.chain)
  const given = resolveEndpoints(config.rpc, chain, root)
  const bundler = config.bundler ? resolveEndpoint(config.bundler, root) : undefined
  for (const endpoint of [...given, ...(bundler ? [bundler] : [])])
    assertSecure(endpoint, config.allowInsecure)
  // A malformed key is better found now than after the reads.
  readKey(root, config.privateKeyEnv)
  const { endpoints, caveats } = await checkChainId(given, chain)
  const pool = createPool({ endpoints, strategy: 'priority' })
  const onLoopback = endpoints.every(({ url }) => isLoopback(url))
  const { evidence, ...state } = await readChain(
    requestThrough(pool),
    onLoopback,
    chain.id,
  ).finally(pool.close)
  if (!state.upgrade) caveats.push(NO_ORACLE)
  if (evidence) caveats.push(...unknownRulesCaveats(evidence, 'The chain'))
  const rules = evidence && rulesNamed(identifyRules(evidence))
  const { kind, budget, privateKeyEnv, allowMainnetWrites, inclusionTimeout } = config
  const options = { kind, budget, privateKeyEnv, allowMainnetWrites, inclusionTimeout }
  return {
    connection: { ...options, ...state, rules, chain, endpoints, bundler, root, sharded },
    caveats,
  }
}

async function readChain(request: Request, onLoopback: boolean, chainId: number) {
  const block = await readHead(request, onLoopback)
  const upgrade = await readUpgrade(request, quantity(block))
  const parameters = await readFeeParameters(request, quantity(block), upgrade)
  const { baseFee, maxPriorityFeePerGas } = await estimateFeesPerGas(request)
  const prices = { ...parameters, gasPrice: baseFee + maxPriorityFeePerGas }
  return { block, upgrade, prices, evidence: await readEvidence(request, quantity(block), chainId) }
}

function progressLine({ included, open, spent }: Ledger, budget: bigint): string {
  const [waiting] = Object.keys(open)
  return `${included} included, ${formatEther(spent)} of ${formatEther(budget)} ETH spent${waiting ? `; waiting for ${waiting}` : ''}`
}
