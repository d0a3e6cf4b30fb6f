import { caveatIf } from '../compare/caveats.js'
import { CODE_SIZE_LIMIT } from '../evm/limits.js'
import type { Artifact } from '../foundry/artifacts.js'
import type { ReplayedTransaction } from '../results/replay.js'
import { formatNumber } from '../results/units.js'
import type { Caveat } from '../results/values.js'
import { counted } from '../results/words.js'
import type { Search } from './chain/search.js'

/** What a reader of a replay's figures should know. */
export function replayCaveats(
  transactions: ReplayedTransaction[],
  search: Search | undefined,
  artifact: Artifact | undefined,
): Caveat[] {
  const skipped = transactions.filter(({ outcome }) => outcome === 'not-replayed').length
  const size = artifact ? artifact.runtime.object.length / 2 - 1 : 0
  const paid = transactions.filter(({ fee }) => fee.chain.l2 > 0n)
  return [
    ...(search?.gaps ?? []).map((message): Caveat => ({ code: 'SEARCH_PARTIAL', message })),
    ...caveatIf(
      skipped,
      'NOT_REPLAYED',
      `${formatNumber(skipped)} of ${counted(transactions.length, 'transaction')} could not be judged, and no figure counts them.`,
    ),
    ...caveatIf(
      size > CODE_SIZE_LIMIT,
      'OVER_SIZE_LIMIT',
      `${artifact?.name} has ${formatNumber(size)} bytes of code, and the chain deploys no more than ${formatNumber(CODE_SIZE_LIMIT)}.`,
    ),
    ...caveatIf(
      paid.length > 0 && paid.every(({ fee }) => fee.chain.l1 === 0n),
      'NO_L1_FEE',
      'The receipts have no L1 fee, so the fees hold none. A change of code does not move that part.',
    ),
  ]
}
