import { firstThatWorks, type ProviderAtBlock } from './provider.js'
import { runCode } from './run-code.js'

/** Puts the value of each slot named in its calldata into memory. */
const READER = [
  '6000', // offset = 0
  '5b8035548152', // loop: mstore(offset, sload(calldataload(offset)))
  '602001', // offset += 32
  '803611600257', // if calldatasize > offset, go to loop
].join('')

/**
 * Makes a function that reads many slots of one account in a single request, each given and returned
 * as 32 bytes of hex. The values go into the fork's recording, so it gives none that it cannot trust.
 */
export function createStorageReader() {
  let keepsStorage = false
  async function read(provider: ProviderAtBlock, address: string, slots: string[]) {
    const calldata = slots.map((slot) => slot.slice(2)).join('')
    const output = await runCode(provider, address, READER, calldata)
    // A node that cleared the storage along with the code would give only zeros.
    keepsStorage ||= /[^0]/.test(output)
    if (!keepsStorage || output.length !== calldata.length) return undefined
    return output.match(/.{64}/g)?.map((word) => `0x${word}`)
  }
  return firstThatWorks([read])
}
