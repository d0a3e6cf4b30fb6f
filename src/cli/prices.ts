import { resolveEndpoint } from '../environments/endpoints.js'
import { readHead } from '../environments/head.js'
import {
  fetchPriceSnapshot,
  formatPriceSnapshot,
  PRICES_FILE,
} from '../environments/price-snapshot.js'
import { requestThrough } from '../environments/request.js'
import { writeAtomically } from '../files/write.js'
import { isLoopback } from '../rpc/hosts.js'
import { createPool } from '../rpc/pool/pool.js'
import { toEndpoint } from './endpoint.js'
import { single, wholeNumber } from './output.js'

/** `forkbench prices`: writes a chain's prices to the file that the local chain reads. */
export async function prices(rpc: string, flags: { block?: unknown; out?: unknown }) {
  const path = single(flags.out, '--out') ?? PRICES_FILE
  const pinned = wholeNumber(flags.block, '--block', 0, 'a block number')
  const endpoint = resolveEndpoint(toEndpoint(`${rpc}`), '.')
  const pool = createPool({ endpoints: [endpoint] })
  try {
    const request = requestThrough(pool)
    const block = pinned ?? (await readHead(request, isLoopback(endpoint.url)))
    const snapshot = await fetchPriceSnapshot(request, block)
    writeAtomically(path, formatPriceSnapshot(snapshot))
    console.log(
      `Wrote the prices of ${snapshot.chain} at block ${block} (${snapshot.date}) to ${path}.`,
    )
    console.log(
      path === PRICES_FILE
        ? 'Commit it: the local chain now charges these prices.'
        : 'Commit it, and name it in the `prices` option of a local environment.',
    )
    return 0
  } finally {
    await pool.close()
  }
}
