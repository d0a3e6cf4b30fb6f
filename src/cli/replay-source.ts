import { wrongChain } from '../environments/chain-id.js'
import { chainById } from '../environments/chains.js'
import { resolveEndpoint } from '../environments/endpoints.js'
import { readHead } from '../environments/head.js'
import { requestThrough } from '../environments/request.js'
import { ForkbenchError, messageOf } from '../errors/error.js'
import { isSet } from '../foundry/variables.js'
import { openArchive } from '../replay/chain/archive.js'
import {
  openCheckedRecording,
  openReplayRecording,
  type Recorded,
  recordedChains,
} from '../replay/recordings.js'
import { lastSearched } from '../replay/traffic.js'
import type { Caveat } from '../results/values.js'
import { hostOf, isLoopback } from '../rpc/hosts.js'
import { createPool, type Pool } from '../rpc/pool/pool.js'
import { toEndpoint } from './endpoint.js'
import { badUsage } from './output.js'
import type { ReplayFlags } from './replay-flags.js'

type Online = { pool: Pool; chainId: number; isLoopback: boolean }

/** With a recording to fall back on, an endpoint that does not answer is not worth a long wait. */
const PATIENCE = 3000

/** The chain of a replay, from its endpoint where that answers and else from the recordings. */
export async function openSource(flags: ReplayFlags, folder: string, root: string) {
  const of: Recorded = flags.hashes ? {} : { address: flags.address, toBlock: flags.toBlock }
  const recorded = recordedChains(folder, of).filter((id) => id === (flags.chainId ?? id))
  const online = await connect(flags, root, recorded.length > 0)
  const id = 'pool' in online ? online.chainId : soleChain(recorded, online.why)
  const recording =
    'pool' in online
      ? await openCheckedRecording(folder, id, of, online.pool)
      : openReplayRecording(folder, id, of)
  const archive = openArchive(id, recording, async (missing) => {
    if ('pool' in online) return online.pool
    throw new ForkbenchError(
      'OFFLINE',
      `The recording lacks \`${missing}\`. ${online.why}`,
      'Run once with `--rpc` and without FORKBENCH_OFFLINE to record it.',
    )
  })
  const caveats: Caveat[] = []

  /** The newest block: the chain's, or the one that was newest when the recording was made. */
  async function head(): Promise<number> {
    if ('pool' in online) return readHead(requestThrough(online.pool), online.isLoopback)
    const block = lastSearched(recording) ?? 0
    const message = `This is the traffic that was recorded up to block ${block}. ${online.why}`
    caveats.push({ code: 'FROM_RECORDING', message })
    return block
  }

  return {
    chain: chainOf(id),
    archive,
    head,
    caveats,
    async close(): Promise<void> {
      if ('pool' in online) await online.pool.close()
      recording.save()
    },
  }
}

function chainOf(id: number) {
  return { id, name: chainById(id)?.name ?? `chain ${id}` }
}

async function connect(
  { rpc, chainId: expected }: ReplayFlags,
  root: string,
  isRecorded: boolean,
): Promise<Online | { why: string }> {
  if (isSet('FORKBENCH_OFFLINE')) return { why: 'FORKBENCH_OFFLINE is set.' }
  if (rpc === undefined) return { why: 'No `--rpc` was given.' }
  const endpoint = resolveEndpoint(toEndpoint(rpc, '--rpc', root), root)
  const pool = createPool({ endpoints: [endpoint] })
  const host = hostOf(endpoint.url)
  try {
    const signal = isRecorded ? AbortSignal.timeout(PATIENCE) : undefined
    const call = { method: 'eth_chainId' }
    const chainId = Number(await (isRecorded ? pool.race(call, { signal }) : pool.request(call)))
    if (expected !== undefined && chainId !== expected)
      throw wrongChain(host, chainId, { ...chainOf(expected), testnet: false })
    return { pool, chainId, isLoopback: isLoopback(endpoint.url) }
  } catch (error) {
    await pool.close()
    if (!isRecorded || (error as ForkbenchError).code === 'WRONG_CHAIN') throw error
    return { why: error instanceof ForkbenchError ? messageOf(error) : `${host} did not answer.` }
  }
}

function soleChain([id, ...others]: number[], why: string): number {
  if (id === undefined)
    throw new ForkbenchError(
      'RPC_MISSING',
      `There is no recording of this replay. ${why}`,
      'Run it once with `--rpc <url or alias>`, and without FORKBENCH_OFFLINE.',
    )
  if (others.length === 0) return id
  throw badUsage(
    `This replay was recorded on more than one chain (${[id, ...others].join(', ')}).`,
    'Choose one with --chain.',
  )
}
