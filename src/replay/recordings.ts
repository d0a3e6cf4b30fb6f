import { existsSync, readdirSync } from 'node:fs'
import type { Address } from 'viem'
import { openRecording, type Recording } from '../rpc/gateway/recording.js'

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

/** The ids of the chains that have such a recording. */
export function recordedChains(folder: string, of: Recorded): number[] {
  const pattern = new RegExp(`^replay-(\\d+)-${suffixOf(of)}\\.json$`)
  const names = existsSync(folder) ? readdirSync(folder) : []
  return names.flatMap((name) => pattern.exec(name)?.[1] ?? []).map(Number)
}
