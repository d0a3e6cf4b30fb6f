import { keccak256, stringToHex } from 'viem/utils'
import { L1_BLOCK, SLOT } from '../../environments/fee-parameters.js'
import { type Header, latestHeader, quantity, type Request } from '../../environments/request.js'
import type { Rules } from '../../environments/rules.js'
import { ForkbenchError } from '../../errors/error.js'
import type { Build } from '../../foundry/build.js'
import { serveForForge } from '../../foundry/fork-proxy.js'

/** With any other chain id, forge picks rules of its own, whatever it is told. */
const UNKNOWN_CHAIN = 31_337

const STATE = /^eth_get(Balance|Code|TransactionCount|StorageAt|AccountInfo)$/
const FEE_SCALARS = [SLOT.scalars, SLOT.scalar, SLOT.operator]
const ZERO_HASH = `0x${'0'.repeat(64)}`

/** The environment that forge tests run on. */
export type TestChain = { kind: string; id: number; request: Request; rules: Rules }

/**
 * Serves an environment's state for forge to fork. On `local` a test keeps the block that the repo's
 * settings give it, since tests are written for a clock that starts at 1; a fork shows its own.
 */
export async function serveChain({ kind, id, request, rules }: TestChain, { tests }: Build) {
  const head = await latestHeader(request)
  const isLocal = kind === 'local'
  const block = Number(isLocal ? tests.block.number : head.number)
  // forge would stop a call at the block's limit, where `forge test` alone lets it finish.
  const gasLimit = quantity(tests.block.gasLimit)

  function localHeader(number: bigint) {
    return {
      ...head,
      number: quantity(number),
      // What forge's own empty chain gives for `blockhash`.
      hash: keccak256(stringToHex(`${number}`)),
      timestamp: quantity(tests.block.timestamp),
      baseFeePerGas: quantity(tests.block.baseFee),
      mixHash: ZERO_HASH,
      gasLimit,
    }
  }

  async function header(tag: string): Promise<object | null> {
    if (isLocal) return localHeader(BigInt(tag.startsWith('0x') ? tag : block))
    const found = await request<Header | null>('eth_getBlockByNumber', [tag, false])
    // Anvil draws `prevrandao` at random for a block of its own.
    return found && { ...found, gasLimit, ...(found.hash === head.hash && { mixHash: ZERO_HASH }) }
  }

  async function answer(method: string, params: unknown[]): Promise<unknown> {
    if (method === 'eth_blockNumber') return quantity(block)
    if (method === 'eth_gasPrice') return isLocal ? '0x0' : (head.baseFeePerGas ?? '0x0')
    if (method === 'eth_getBlockByNumber') return header(`${params[0]}`)
    if (!STATE.test(method)) return request(method, params)
    const at = params.at(-1)
    if (typeof at === 'string' && /^0x.{1,16}$/.test(at) && Number(at) !== block) throw rolled(at)
    if (method === 'eth_getStorageAt' && hardforkFor(rules) !== rules.evm && isFeeScalar(params))
      return ZERO_HASH
    return request(method, [...params.slice(0, -1), 'latest'])
  }

  const proxy = await serveForForge(answer, { reportedChainId: UNKNOWN_CHAIN })
  const chainId = (isLocal && tests.chainId) || id
  return { ...proxy, fork: { url: proxy.url, block, chainId } }
}

/** The rules as `FOUNDRY_HARDFORK` spells them. Before Osaka, only the OP Stack has P256VERIFY. */
export function hardforkFor({ name, evm }: Rules): string {
  return evm === 'osaka' || name === evm ? evm : `optimism:${name}`
}

/**
 * Under the OP Stack's rules forge takes the L1 fee from the sender of each call, and a pranked
 * sender has no ether. With these slots at zero, the fee is zero.
 */
function isFeeScalar([address, slot]: unknown[]): boolean {
  return `${address}`.toLowerCase() === L1_BLOCK && FEE_SCALARS.includes(Number(slot))
}

function rolled(block: string): ForkbenchError {
  return new ForkbenchError(
    'FORGE_FAILED',
    `A forge test rolled the environment to block ${Number(block)}, and an environment has one block.`,
    'Let that test make a fork of its own with `vm.createSelectFork`, or leave it out with `forgeTests.exclude`.',
  )
}
