import type { Address, Hex } from 'viem'
import type { TracedCall } from '../../../evm/call-tree.js'
import { designatorFor } from '../../../evm/delegation.js'
import { byCheatcode } from './checked.js'
import { accountAt, addressAt, bytesAt, wordAt } from './vm.js'

/** The code that a test and its set-up have put in place. */
export type PlacedCode = {
  /** By address, with the code that created it where there was any. */
  code: Map<Address, { code: Hex; creation?: Hex }>
  /** Who signed each delegation of `vm.signDelegation`, by its signature's `r`. */
  signers: Map<string, Address>
}

/** How a cheatcode gives an address code, if it is one that does. */
export const placingBy = byCheatcode<(placed: PlacedCode, call: TracedCall) => void>({
  etch({ code }, { input }) {
    code.set(addressAt(input, 0), { code: bytesAt(input, 1) })
  },
  cloneAccount({ code }, { input }) {
    const source = code.get(addressAt(input, 0))
    if (source) code.set(addressAt(input, 1), source)
  },
  signDelegation({ signers }, { input, output }) {
    signers.set(`0x${output.slice(66, 130)}`, accountAt(input, 1))
  },
  signAndAttachDelegation({ code }, { input }) {
    code.set(accountAt(input, 1), { code: designatorFor(addressAt(input, 0)) })
  },
  attachDelegation({ code, signers }, { input }) {
    const signer = signers.get(wordAt(input, 1))
    if (signer) code.set(signer, { code: designatorFor(addressAt(input, 4)) })
  },
})
