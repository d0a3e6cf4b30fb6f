import type { Address, Hex } from 'viem'
import type { TracedCall } from '../../../evm/call-tree.js'
import { designatorFor } from '../../../evm/delegation.js'
import { DELEGATIONS, etchedBy } from './state.js'
import { accountAt, addressAt, bySignature, wordAt } from './vm.js'

/** The code that a test and its set-up have put in place. */
export type PlacedCode = {
  /** By address, with the code that created it where there was any. */
  code: Map<Address, { code: Hex; creation?: Hex }>
  /** Who signed each delegation of `vm.signDelegation`, by its signature's `r`. */
  signers: Map<string, Address>
}

const placing = bySignature<(placed: PlacedCode, call: TracedCall) => unknown>([
  [
    ['cloneAccount(address,address)'],
    ({ code }, { input }) => {
      const source = code.get(addressAt(input, 0))
      if (source) code.set(addressAt(input, 1), source)
    },
  ],
  [
    DELEGATIONS.sign,
    ({ signers }, { input, output }) =>
      signers.set(`0x${output.slice(66, 130)}`, accountAt(input, 1)),
  ],
  [
    DELEGATIONS.signAndAttach,
    ({ code }, { input }) =>
      code.set(accountAt(input, 1), { code: designatorFor(addressAt(input, 0)) }),
  ],
  [
    DELEGATIONS.attach,
    ({ code, signers }, { input }) => {
      const signer = signers.get(wordAt(input, 1))
      if (signer) code.set(signer, { code: designatorFor(addressAt(input, 4)) })
    },
  ],
])

/** Notes a cheatcode that gives an address code. */
export function notePlacedCode(placed: PlacedCode, call: TracedCall): void {
  const etched = etchedBy(call.input)
  if (etched) placed.code.set(etched.address, { code: etched.code })
  else placing(call.input)?.(placed, call)
}
