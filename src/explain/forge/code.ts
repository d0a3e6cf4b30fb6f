import type { Address, Hex } from 'viem'
import { allCalls, creates, failed, type TracedCall } from '../../evm/call-tree.js'
import { codeAddressOf } from '../../evm/delegation.js'
import { etchedBy } from '../../foundry/tests/cheatcodes/state.js'
import { VM } from '../../foundry/tests/cheatcodes/vm.js'
import type { Roots } from './replay.js'

/** `placed` has the code that these calls and those before them deployed or etched. */
export type Coded = Roots & { placed: Map<Address, Hex> }

/** Finds the code that each call of a set-up, or of a test that follows one, ran. */
export async function withCode(
  roots: TracedCall[],
  chainCode: (address: Address) => Promise<Hex>,
  setUp?: Coded,
): Promise<Coded> {
  const placed = new Map(setUp?.placed)
  const code = new Map<TracedCall, Hex>()
  const find = async (address: Address) => placed.get(address) ?? chainCode(address)
  for (const call of roots.flatMap((root) => allCalls(root))) {
    code.set(
      call,
      creates(call) ? call.input : await find(codeAddressOf(call.to, await find(call.to))),
    )
    if (failed(call)) continue
    const etched = call.to === VM ? etchedBy(call.input) : undefined
    if (etched) placed.set(etched.address, etched.code)
    if (creates(call)) placed.set(call.to, call.output)
  }
  return { roots, code, placed }
}
