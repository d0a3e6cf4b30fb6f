import type { Address } from 'viem'
import { z } from 'zod'
import { lazyProvider } from '../environments/anvil/fork/provider.js'
import { notOnLive } from '../environments/node-error.js'
import { ForkbenchError } from '../errors/error.js'
import { checkOptions } from '../errors/options.js'
import { toFee } from '../fees/total.js'
import type { Build } from '../foundry/build.js'
import { invalidRequest } from '../measure/checks.js'
import type { ReplayMeasurement, ReplayOptions, ReplayRequest } from '../measure/replay.js'
import type { Claim, Figures, Session } from '../measure/session.js'
import { unlessEmpty } from '../results/json.js'
import { isAffected, type ReplayedTransaction } from '../results/replay.js'
import type { Caveat } from '../results/values.js'
import { counted } from '../results/words.js'
import { openArchive } from './chain/archive.js'
import { createReplayExplainer } from './explain.js'
import type { FunctionTotals } from './functions.js'
import { openReplayRecording } from './recordings.js'
import { replayTransactions } from './replay.js'
import { createRunner } from './runner.js'
import { byFunction, costsOf, toPublic } from './summary.js'

const MOST_LISTED = 5

const block = z.union([z.int().nonnegative(), z.bigint().nonnegative().transform(Number)])

const requestSchema = z.strictObject({
  address: z
    .string()
    .regex(/^0x[0-9a-f]{40}$/i, 'expected an address')
    .transform((address) => address.toLowerCase() as Address),
  contract: z.string(),
  args: z.array(z.unknown()).optional(),
  fromBlock: block.optional(),
  toBlock: block.optional(),
  limit: z.int().positive().optional(),
} satisfies Record<keyof ReplayRequest, z.ZodType>)

const optionsSchema = z.strictObject({
  variant: z.string().optional(),
  allowDifferent: z.union([z.literal(true), z.array(z.string().toLowerCase())]).default([]),
} satisfies Record<keyof ReplayOptions, z.ZodType>)

/** `measure.replay`: records each function as `label > Vault.deposit`. */
export async function measureReplay(
  session: Session,
  claim: Claim,
  label: string,
  request: ReplayRequest,
  options: ReplayOptions = {},
): Promise<ReplayMeasurement> {
  const { variant, allowDifferent } = checkOptions(optionsSchema, options, 'measure.replay()')
  claim(label, variant)
  const checked = checkOptions(requestSchema, request, 'measure.replay()')
  const { transactions, rows, caveats } = await session.inTurn(() => replayOnFork(session, checked))
  const measurements = []
  for (const row of rows)
    measurements.push(await claim(`${label} > ${row.name}`, variant)(toFigures(row, caveats)))
  const unexpected = transactions.filter(
    (each) => isAffected(each) && allowDifferent !== true && !allowDifferent.includes(each.hash),
  )
  if (unexpected.length > 0) throw differs(unexpected, checked.contract)
  return { measurements, transactions }
}

async function replayOnFork(session: Session, request: z.output<typeof requestSchema>) {
  const { node, artifacts, build } = session
  if (node.kind === 'live') throw notOnLive('a fork to replay transactions on')
  const fork = node.forkedFrom
  if (!fork)
    throw invalidRequest(
      'measure.replay needs a chain with a past, and this environment is not a fork.',
      'Run this test on a `fork` environment only.',
    )
  const { address, args, toBlock = fork.block } = request
  const contract = {
    artifact: artifacts.get(request.contract),
    args,
    artifacts,
    build: build as Build,
  }
  const recording = openReplayRecording(fork.recordings, fork.chain.id, { address, toBlock })
  const provider = lazyProvider({ rpc: fork.rpc, block: toBlock }, fork.chain, {
    ...fork,
    recording,
  })
  const archive = openArchive(fork.chain.id, recording, provider.open)
  const runner = createRunner(fork.chain.id, fork)
  const progress = () => {}
  try {
    const job = { wanted: { ...request, toBlock }, address, contract }
    const replayed = await replayTransactions(job, { archive, runner, artifacts, build, progress })
    // A row without some of its transactions would move, and the gate would blame the code.
    const failure = replayed.missing[0] ?? replayed.failure
    if (failure) throw failure
    const explain = session.explain && createReplayExplainer(artifacts, build)
    return {
      rows: await costsOf(byFunction(replayed.transactions), explain),
      transactions: replayed.transactions.map(toPublic),
      caveats: replayed.caveats,
    }
  } finally {
    await Promise.all([runner.stop(), provider.close()])
    recording.save()
  }
}

/** The mean moves when any of the transactions does, where a median would hide a minority's rise. */
function toFigures(row: FunctionTotals, caveats: Caveat[]): Figures {
  const explained = row.example?.replayed
  const calls = BigInt(row.calls)
  const mean = (total: bigint) => (total + calls - 1n) / calls
  const { l2, l1, operator } = row.fee.replayed
  return {
    kind: 'write',
    callee: row.callee,
    gas: { used: mean(row.gas.replayed) },
    fee: toFee(mean(l2), mean(l1), mean(operator)),
    explanation: explained?.explanation,
    missing: explained?.missing ? { explanation: explained.missing } : undefined,
    caveats: unlessEmpty(caveats),
  }
}

function differs(transactions: ReplayedTransaction[], contract: string): ForkbenchError {
  const lines = transactions.slice(0, MOST_LISTED).map(({ hash, reason }) => `  ${hash}: ${reason}`)
  const more = transactions.length > MOST_LISTED ? `, of which the first ${MOST_LISTED} are` : ''
  return new ForkbenchError(
    'REPLAY_DIFFERS',
    `${counted(transactions.length, 'past transaction')} would end otherwise on ${contract}${more}:\n${lines.join('\n')}`,
    'Correct the contract, or list the hashes in `allowDifferent` if that is meant.',
  )
}
