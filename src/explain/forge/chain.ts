import type { Address, Hex } from 'viem'
import { numberToHex } from 'viem/utils'
import { type BlockHeader, blockValues } from '../evm/block.js'
import type { StateSource } from '../evm/state.js'

/** The chain as forge tests saw it. */
export type ChainView = {
  /** Replies to JSON-RPC calls as forge was replied to. */
  answer(method: string, params: unknown[]): Promise<unknown>
  chainId: number | string
  gasPrice: bigint
}

const EMPTY_ACCOUNT = { balance: 0n, nonce: 0, code: '0x' } as const

/**
 * A replay cannot wait for a node. So `source` takes what it has not read to be empty, and `confirm`
 * then reads those things, and says whether they were.
 */
export function openChain({ answer, chainId, gasPrice }: ChainView) {
  const ask = (method: string, word: bigint, ...params: Hex[]) =>
    answer(method, [numberToHex(word, { size: 20 }), ...params, 'latest']) as Promise<Hex>
  const accounts = new Map<bigint, ReturnType<StateSource['account']>>()
  const slots = new Map<string, bigint>()
  const assumed: (() => Promise<boolean>)[] = []

  async function readAccount(word: bigint) {
    const known = accounts.get(word)
    if (known) return known
    const [balance, nonce, code] = await Promise.all([
      ask('eth_getBalance', word),
      ask('eth_getTransactionCount', word),
      ask('eth_getCode', word),
    ])
    const account = { balance: BigInt(balance), nonce: Number(nonce), code }
    accounts.set(word, account)
    return account
  }

  const source: StateSource = {
    account(word) {
      if (!accounts.has(word))
        assumed.push(async () => {
          const { balance, nonce, code } = await readAccount(word)
          return !balance && !nonce && code === '0x'
        })
      return accounts.get(word) ?? EMPTY_ACCOUNT
    },
    slot(word, key) {
      const id = `${word} ${key}`
      // An account that the chain has no code for has no storage there either.
      if (!slots.has(id) && (accounts.get(word)?.code ?? '0x') !== '0x')
        assumed.push(async () => {
          slots.set(id, BigInt(await ask('eth_getStorageAt', word, numberToHex(key))))
          return slots.get(id) === 0n
        })
      return slots.get(id) ?? 0n
    },
  }

  return {
    source,
    codeAt: async (address: Address) => (await readAccount(BigInt(address))).code,
    /** It stops at the first that was not empty, since the replay may have gone astray from there. */
    async confirm(): Promise<boolean> {
      for (const wasEmpty of assumed.splice(0)) if (!(await wasEmpty())) return false
      return true
    },
    async block() {
      const header = (await answer('eth_getBlockByNumber', ['latest', false])) as BlockHeader
      // The repo's settings may give the chain by its name.
      return blockValues(header, /^\d+$/.test(`${chainId}`) ? BigInt(chainId) : undefined, gasPrice)
    },
  }
}
