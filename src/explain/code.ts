import type { Address, Hex } from 'viem'
import { creates, failed, type TracedCall } from '../evm/call-tree.js'
import { codeAddressOf } from '../evm/delegation.js'
import { cheatcodeOf } from '../foundry/tests/cheatcodes/checked.js'
import { addressAt, bytesAt } from '../foundry/tests/cheatcodes/vm.js'

/** The code that each call ran; `0x` where that is not known. */
export type CodeOfCalls = Map<TracedCall, Hex>

/** `placed` has the code that earlier calls deployed or etched, and gets what these do. */
export async function findCode(
  roots: TracedCall[],
  chainCode: (address: Address) => Hex | Promise<Hex>,
  placed = new Map<Address, Hex>(),
): Promise<CodeOfCalls> {
  const code: CodeOfCalls = new Map()
  const find = (address: Address) => placed.get(address) ?? chainCode(address)

  async function visit(call: TracedCall): Promise<void> {
    const { to, input } = call
    code.set(call, creates(call) ? input : await find(codeAddressOf(to, await find(to))))
    for (const inner of call.calls) await visit(inner)
    if (failed(call)) return
    if (cheatcodeOf(call) === 'etch') placed.set(addressAt(input, 0), bytesAt(input, 1))
    if (creates(call)) placed.set(to, call.output)
  }

  for (const root of roots) await visit(root)
  return code
}
