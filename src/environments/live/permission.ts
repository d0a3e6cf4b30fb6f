import { ForkbenchError } from '../../errors/error.js'
import type { LiveConnection } from './connection.js'

/** Throws unless this run may send anything at all on this network. */
export function assertMayWrite({ chain, allowMainnetWrites, sharded }: LiveConnection): void {
  if (!chain.testnet && !allowMainnetWrites)
    throw new ForkbenchError(
      'MAINNET_WRITE',
      `${chain.name} (chain id ${chain.id}) is a mainnet, or is not known to be a testnet, so a write may cost real money.`,
      'To allow that, set `allowMainnetWrites: true` for this environment.',
    )
  if (sharded)
    throw new ForkbenchError(
      'SHARDED_WRITE',
      "A shard sends nothing on a live network, because each shard would spend the whole budget, take the others' nonces and empty their accounts.",
      'Run this environment in a job of its own, without `--shard`.',
    )
}
