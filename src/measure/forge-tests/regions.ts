import { hexToString } from 'viem/utils'
import { failed } from '../../evm/call-tree.js'
import { cheatcodeOf } from '../../foundry/tests/cheatcodes/checked.js'
import { bytesAt, isOverload } from '../../foundry/tests/cheatcodes/vm.js'
import type { ForgeCall } from '../../foundry/tests/trace.js'
import type { Figures } from '../session.js'
import type { Row } from './labels.js'

/** The two cheatcodes that a region lies between. */
export type RegionBounds = { start: ForgeCall; stop: ForgeCall }

/**
 * Collects what lies between `vm.startSnapshotGas` and `vm.stopSnapshotGas`, with the gas that forge
 * gave the test for it. forge allows one such region at a time.
 */
export function followRegions() {
  const rows: Row[] = []
  const bounds: RegionBounds[] = []
  let open: { start: ForgeCall; drift: bigint } | undefined

  function visit(call: ForgeCall): void {
    const cheatcode = !failed(call) && cheatcodeOf(call)
    if (cheatcode === 'startSnapshotGas') open = { start: call, drift: 0n }
    if (!open || cheatcode !== 'stopSnapshotGas') return
    const used = BigInt(call.output)
    const gas = { used, normalized: open.drift === 0n ? undefined : used + open.drift }
    rows.push({ label: labelOf(open.start), kind: 'region', forgeTest: true, gas })
    bounds.push({ start: open.start, stop: call })
    open = undefined
  }

  /** A transaction in a region brings along the bytes of its calldata that a comment can move. */
  function noteTransaction({ gas }: Figures): void {
    if (open && gas?.normalized !== undefined) open.drift += gas.normalized - gas.used
  }

  return { visit, noteTransaction, rows, bounds }
}

/** An id is one line, whose parts ` > ` divides, and only a repeated label ends in ` #2`. */
function labelOf(start: ForgeCall): string {
  const text = (index: number) => hexToString(bytesAt(start.input, index))
  const name = isOverload(start, 'startSnapshotGas(string)') ? text(0) : `${text(0)}/${text(1)}`
  return `region ${name}`
    .replace(/\s+/g, ' ')
    .replace(/ (?=> |#\d+ ?$)/g, '')
    .trim()
}
