import { resolveEndpoint } from '../environments/endpoints.js'
import { readHead } from '../environments/head.js'
import {
  fetchPriceSnapshot,
  formatPriceSnapshot,
  PRICES_FILE,
} from '../environments/price-snapshot.js'
import { requestThrough } from '../environments/request.js'
import { writeAtomically } from '../files/write.js'
import { resolveRpcAlias } from '../foundry/rpc-aliases.js'
import { readVariable } from '../foundry/variables.js'
import { isEndpointUrl, isLoopback } from '../rpc/hosts.js'
import { createPool } from '../rpc/pool/pool.js'
import { badUsage, single } from './output.js'

/** `forkbench prices`: writes a chain's prices to the file that the local chain reads. */
export async function prices(rpc: string, flags: { block?: unknown; out?: unknown }) {
  const path = single(flags.out, '--out') ?? PRICES_FILE
  const pinned = blockNumber(single(flags.block, '--block'))
  const endpoint = toEndpoint(`${rpc}`)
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

function blockNumber(given: string | undefined): number | undefined {
  if (given === undefined) return undefined
  if (/^\d{1,15}$/.test(given)) return Number(given)
  throw badUsage('--block is not a block number.', 'Give a whole number, or leave it out.')
}

/** Resolves a URL, an alias or a variable's name. No error quotes it, as it may hold a key. */
function toEndpoint(given: string) {
  if (isEndpointUrl(given) || resolveRpcAlias('.', given)) return resolveEndpoint(given, '.')
  const url = /^\w+$/.test(given) ? readVariable('.', given) : undefined
  if (url && isEndpointUrl(url)) return resolveEndpoint(url, '.')
  throw badUsage(
    'The endpoint is not a valid URL.',
    'Give an http(s) or ws(s) URL, an alias from foundry.toml, or the name of a variable that holds one.',
  )
}
