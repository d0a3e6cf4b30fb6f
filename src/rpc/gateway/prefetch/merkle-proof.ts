import type { Hex } from 'viem'
import { fromRlp, keccak256, pad, toRlp } from 'viem/utils'

/** A trie node, a value, or the hash of a node. */
type Item = Hex | readonly Item[]

/** What a proof shows of an account. */
export type ProvenAccount = {
  nonce: bigint
  balance: bigint
  hasCode: boolean
  /** The values of the slots that were asked for, in order. */
  storage: Hex[]
}

const EMPTY_TRIE = keccak256(toRlp('0x'))
const NO_CODE = keccak256('0x')

/**
 * Finds an account and its slots by walking Ethereum's state trie from its root.
 * It throws unless `proofNodes` holds every node on the way.
 */
export function provenAccount(
  stateRoot: string,
  proofNodes: Hex[],
  address: string,
  slots: string[],
): ProvenAccount {
  const nodes = new Map([...new Set(proofNodes)].map((node) => [keccak256(node), fromRlp(node)]))
  const account = lookUp(nodes, stateRoot as Hex, address as Hex)
  const fields = account ? (fromRlp(account) as Hex[]) : []
  const [nonce = '0x', balance = '0x', storageRoot = EMPTY_TRIE, codeHash = NO_CODE] = fields
  return {
    nonce: BigInt(pad(nonce)),
    balance: BigInt(pad(balance)),
    hasCode: codeHash !== NO_CODE,
    storage: slots.map((slot) => {
      const value = lookUp(nodes, storageRoot, slot as Hex)
      return pad(value ? (fromRlp(value) as Hex) : '0x')
    }),
  }
}

/** The value under a key, or `undefined` when the nodes prove that there is none. */
function lookUp(nodes: Map<Hex, Item>, root: Hex, key: Hex): Hex | undefined {
  let path = keccak256(key).slice(2)
  let next: Item = root
  while (next !== '0x' && next !== EMPTY_TRIE) {
    // A node under 32 bytes stands in its parent in place of its hash.
    const node: Item | undefined = typeof next === 'string' ? nodes.get(next) : next
    if (!node) throw new Error('The proof does not lead from the state root to the slot.')
    if (node.length === 17) {
      next = node[Number.parseInt(path.charAt(0), 16)] as Item
      path = path.slice(1)
      continue
    }
    // A leaf or an extension. Its first nibble says which, and whether a padding nibble follows.
    const [encoded, child] = node as [Hex, Item]
    const flags = Number(encoded[2])
    const shared = encoded.slice(flags % 2 ? 3 : 4)
    if (!path.startsWith(shared)) return undefined
    if (flags >= 2) return child as Hex
    path = path.slice(shared.length)
    next = child
  }
  return undefined
}
