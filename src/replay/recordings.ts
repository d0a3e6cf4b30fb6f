import { existsSync, readdirSync, rmSync } from 'node:fs'
import type { Address } from 'viem'
import { getHeader, quantity, requestThrough } from '../environments/request.js'
import { ForkbenchError } from '../errors/error.js'
import { openRecording, type Recording } from '../rpc/gateway/recording.js'
import type { Pool } from '../rpc/pool/pool.js'
import { type BlockHeader, toHeader } from './chain/transaction.js'

/** An address's traffic up to a block or to the chain's head, or else transactions that were named. */
export type Recorded = { address?: Address; toBlock?: number | undefined }

function suffixOf({ address, toBlock }: Recorded): string {
  return [address ?? 'transactions', toBlock].filter((part) => part !== undefined).join('-')
}

/** The recording of a replay. The command and a bench share the one of an address and a last block. */
export function openReplayRecording(folder: string, chainId: number, of: Recorded): Recording {
  const name = `replay-${chainId}-${suffixOf(of)}`
  return openRecording(folder, { chainId, block: of.toBlock ?? 0 }, name)
}

/**
 * The same, unless the provider's blocks are no longer the recorded ones, as after a reorg or on a
 * development chain that was started again. One with a last block may be committed, so it is kept.
 */
export async function openCheckedRecording(
  folder: string,
  chainId: number,
  of: Recorded,
  pool: Pool,
) {
  const recording = openReplayRecording(folder, chainId, of)
  const newest = newestBlockIn(recording, /^header (\d+)$/)
  if (newest === undefined) return recording
  const recorded = recording.get(`header ${newest}`) as BlockHeader
  const live = await getHeader(requestThrough(pool), quantity(newest))
  // A node that is behind says nothing against a recording with a last block.
  if (live ? toHeader(live).hash === recorded.hash : of.toBlock !== undefined) return recording
  if (of.toBlock !== undefined)
    throw new ForkbenchError(
      'RECORDING_DAMAGED',
      `The recording ${recording.path} has another block ${newest} than the provider.`,
      'Delete it to record this chain, or leave `--rpc` out to replay what it holds.',
    )
  rmSync(recording.path as string)
  return openReplayRecording(folder, chainId, of)
}

/** The highest block number that `pattern` finds in a recording's keys. */
export function newestBlockIn(recording: Recording, pattern: RegExp): number | undefined {
  const blocks = recording.keys().flatMap((key) => pattern.exec(key)?.[1] ?? [])
  return blocks.map(Number).sort((a, b) => b - a)[0]
}

/** The ids of the chains that have such a recording. */
export function recordedChains(folder: string, of: Recorded): number[] {
  const pattern = new RegExp(`^replay-(\\d+)-${suffixOf(of)}\\.json$`)
  const names = existsSync(folder) ? readdirSync(folder) : []
  return names.flatMap((name) => pattern.exec(name)?.[1] ?? []).map(Number)
}
