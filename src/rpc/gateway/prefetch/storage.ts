// Ways to read many slots of one account in a single request. Each checks its answer, because these
// values go into the fork and its recording as if `eth_getStorageAt` had given them.
import { z } from 'zod'
import { firstThatWorks, type ProviderAtBlock } from './provider.js'

/** Ends the reader's output. It is missing when a node ignores the override and runs the real code. */
const MARK = Buffer.from('forkbench storage reader, v1 end').toString('hex')

/** Code that returns the value of each slot named in its calldata, and then the mark. */
const READER = [
  '0x6000', // offset = 0
  '5b8035548152', // loop: mstore(offset, sload(calldataload(offset)))
  '602001', // offset += 32
  '803611600257', // if calldatasize > offset, go to loop
  `7f${MARK}8152`, // mstore(offset, MARK)
  '6020016000f3', // return(0, offset + 32)
].join('')

/** Some OP Stack nodes charge the L1 fee even for a call, so its sender is given ether. */
const SENDER = `0x${'fb'.repeat(20)}`
const SENDER_BALANCE = `0x${(10n ** 24n).toString(16)}`

const nodes = z.array(z.templateLiteral(['0x', z.string()]))
const proof = z.object({ accountProof: nodes, storageProof: z.array(z.object({ proof: nodes })) })

/** Makes a function that reads slots, each given and returned as 32 bytes of hex. */
export function createStorageReader() {
  return firstThatWorks([createCallReader(), readByProof])
}

/** Calls the account with its code replaced by `READER`. This works at any block that has state. */
function createCallReader() {
  let keepsStorage = false
  return async ({ request, block }: ProviderAtBlock, address: string, slots: string[]) => {
    const data = `0x${slots.map((slot) => slot.slice(2)).join('')}`
    const overrides = { [address]: { code: READER }, [SENDER]: { balance: SENDER_BALANCE } }
    const output = await request('eth_call', [
      { from: SENDER, to: address, data },
      block,
      overrides,
    ])
    const words = /^0x[0-9a-f]+$/.test(`${output}`) ? `${output}`.slice(2).match(/.{1,64}/g) : []
    if (words?.pop() !== MARK || words.length !== slots.length)
      throw new Error('The provider ignored the state override.')
    // A node that cleared the storage along with the code would give only zeros.
    keepsStorage ||= words.some((word) => /[^0]/.test(word))
    return keepsStorage ? words.map((word) => `0x${word}`) : undefined
  }
}

/** Takes the values from their Merkle proofs, since a node that is itself a fork can misstate them. */
async function readByProof(provider: ProviderAtBlock, address: string, slots: string[]) {
  const { request, block, stateRoot } = provider
  if (!stateRoot) return undefined
  const [reply, { provenStorage }] = await Promise.all([
    request('eth_getProof', [address, slots, block]),
    import('./merkle-proof.js'),
  ])
  const { accountProof, storageProof } = proof.parse(reply)
  const all = [...accountProof, ...storageProof.flatMap((each) => each.proof)]
  return provenStorage(stateRoot, all, address, slots)
}
