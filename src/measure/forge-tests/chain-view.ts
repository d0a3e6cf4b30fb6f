import { keccak256, stringToHex } from 'viem/utils'
import { L1_BLOCK, SLOT } from '../../environments/fee-parameters.js'
import {
  getHeader,
  type Header,
  latestHeader,
  quantity,
  type Request,
  word,
} from '../../environments/request.js'
import type { Rules } from '../../environments/rules.js'
import { ForkbenchError } from '../../errors/error.js'
import type { Build } from '../../foundry/build.js'
import type { ForgeRequest } from '../../foundry/fork-proxy.js'
import type { TestCommand } from '../../foundry/tests/command.js'

const STATE = /^eth_get(Balance|Code|TransactionCount|StorageAt|AccountInfo)$/
const FEE_SCALARS = [SLOT.scalars, SLOT.scalar, SLOT.operator]

/** No block of a real chain has the zero that forge gives, and Anvil's differs in each run. */
const PREVRANDAO = keccak256(stringToHex('forkbench'))

/** The environment that forge tests run on. */
export type TestChain = { kind: string; id: number; request: Request; rules: Rules }

/** What forge needs to fork an environment, and the prices that a test sees there. */
export type TestFork = NonNullable<TestCommand['fork']> & { baseFee: bigint; gasPrice: bigint }

/**
 * The chain as forge tests see it: `answer` replies to JSON-RPC calls, and `block` is the one they
 * run on. On `local` a test keeps the block that the repo's settings give it, since tests are written
 * for a clock that starts at 1; a fork shows its own.
 */
export async function viewOf({ kind, id, request, rules }: TestChain, { tests }: Build) {
  const head = await latestHeader(request)
  const isLocal = kind === 'local'
  const block = Number(isLocal ? tests.block.number : head.number)
  // forge would stop a call at the block's limit, where `forge test` alone lets it finish.
  const gasLimit = quantity(tests.block.gasLimit)
  const mixHash = tests.block.prevrandao ? word(tests.block.prevrandao) : PREVRANDAO
  const baseFee = isLocal ? tests.block.baseFee : BigInt(head.baseFeePerGas ?? 0)
  const gasPrice = isLocal ? 0n : baseFee
  const readState = hardforkFor(rules) === rules.evm ? request : withoutL1Fee(request, FEE_SCALARS)

  function localHeader(number: bigint) {
    return {
      ...head,
      number: quantity(number),
      // What forge's own empty chain gives for `blockhash`.
      hash: keccak256(stringToHex(`${number}`)),
      timestamp: quantity(tests.block.timestamp),
      baseFeePerGas: quantity(baseFee),
      mixHash,
      gasLimit,
    }
  }

  /** From 1.8, forge asks for a block, and for its state, by the hash that it was shown. */
  const shown = new Map<string, Header>()

  async function header(tag: string): Promise<Header | null> {
    const found = isLocal
      ? localHeader(BigInt(tag.startsWith('0x') ? tag : block))
      : await real(tag)
    if (found) shown.set(found.hash, found)
    return found
  }

  async function real(tag: string) {
    const found = await getHeader(request, tag)
    return found && { ...found, gasLimit, ...(found.hash === head.hash && { mixHash }) }
  }

  /** The number of a block given as in EIP-1898; `undefined` for a tag such as `latest`. */
  function numberOf(at: unknown): number | undefined {
    const { blockHash, blockNumber } = Object(at)
    const id = `${blockHash ?? blockNumber ?? at}`
    const number = shown.get(id)?.number ?? id
    return /^0x.{1,16}$/.test(number) ? Number(number) : undefined
  }

  async function answer(method: string, params: unknown[]): Promise<unknown> {
    if (method === 'eth_blockNumber') return quantity(block)
    if (method === 'eth_gasPrice') return quantity(gasPrice)
    if (method === 'eth_getBlockByNumber') return header(`${params[0]}`)
    if (method === 'eth_getBlockByHash') return shown.get(`${params[0]}`) ?? request(method, params)
    if (!STATE.test(method)) return request(method, params)
    const asked = numberOf(params.at(-1)) ?? block
    if (asked !== block) throw rolled(asked)
    return readState(method, [...params.slice(0, -1), 'latest'])
  }

  return { answer, block, baseFee, gasPrice, chainId: (isLocal && tests.chainId) || id }
}

/** The rules as `FOUNDRY_HARDFORK` spells them. Before Osaka, only the OP Stack has P256VERIFY. */
export function hardforkFor({ name, evm }: Rules): string {
  return evm === 'osaka' || name === evm ? evm : `optimism:${name}`
}

/**
 * Under the OP Stack's rules forge takes the L1 fee from the sender of each call, who may have no
 * ether. It finds these `slots` of L1Block at zero, and with them the fee.
 */
export function withoutL1Fee(request: ForgeRequest, slots: number[]): ForgeRequest {
  return async (method, params) => {
    const [address, slot] = params
    const isFee =
      method === 'eth_getStorageAt' &&
      `${address}`.toLowerCase() === L1_BLOCK &&
      slots.includes(Number(slot))
    return isFee ? word(0n) : request(method, params)
  }
}

function rolled(block: number): ForkbenchError {
  return new ForkbenchError(
    'FORGE_FAILED',
    `A forge test rolled the environment to block ${block}, and an environment has one block.`,
    'Let that test make a fork of its own with `vm.createSelectFork`, or leave it out with `--skip`.',
  )
}
