import { CODE_SIZE_LIMIT, sizeOfCode } from '../evm/limits.js'
import type { Artifact } from '../foundry/artifacts.js'
import { caveatsOf } from '../results/caveats.js'
import { formatNumber } from '../results/units.js'
import type { Caveat } from '../results/values.js'
import { counted } from '../results/words.js'
import type { Search } from './chain/search.js'
import type { Replayed } from './functions.js'

/** What a reader of a replay's figures should know. */
export function replayCaveats(
  transactions: Replayed[],
  search: Search | undefined,
  artifact: Artifact | undefined,
): Caveat[] {
  const skipped = transactions.filter(({ outcome }) => outcome === 'not-replayed').length
  const size = artifact ? sizeOfCode(artifact.runtime.object) : 0
  const paid = transactions.flatMap(({ runs, fee }) =>
    runs && fee.chain.l2 > 0n ? runs.of.transaction : [],
  )
  return [
    ...(search?.gaps ?? []).map((message): Caveat => ({ code: 'SEARCH_PARTIAL', message })),
    ...caveatsOf({
      NOT_REPLAYED:
        skipped &&
        `${formatNumber(skipped)} of ${counted(transactions.length, 'transaction')} could not be judged, and no figure counts them.`,
      OVER_SIZE_LIMIT:
        size > CODE_SIZE_LIMIT &&
        `${artifact?.name} has ${formatNumber(size)} bytes of code, and the chain deploys no more than ${formatNumber(CODE_SIZE_LIMIT)}.`,
      L1_FEE_COMPUTED:
        paid.some(({ feesComputed }) => feesComputed) &&
        "Where a receipt has no L1 fee, the formula's is shown.",
      NO_L1_FEE:
        paid.some(({ receipt }) => !receipt.l1Fee) &&
        'Neither the receipts nor an oracle give an L1 fee, so the fees hold none. A change of code does not move that part.',
    }),
  ]
}
