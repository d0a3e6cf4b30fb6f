import type { Hex } from 'viem'
import { hexToString } from 'viem/utils'
import { failed } from '../../evm/call-tree.js'
import { bySignature, bytesAt, overloads, VM } from '../../foundry/tests/cheatcodes/vm.js'
import type { ForgeCall } from '../../foundry/tests/trace.js'
import type { Figures } from '../session.js'
import type { Row } from './labels.js'

/** The two cheatcodes that a region lies between. */
export type RegionBounds = { start: ForgeCall; stop: ForgeCall }

const text = (input: Hex, index: number) => hexToString(bytesAt(input, index))

const nameIn = bySignature<(input: Hex) => string>([
  [['startSnapshotGas(string)'], (input) => text(input, 0)],
  [['startSnapshotGas(string,string)'], (input) => `${text(input, 0)}/${text(input, 1)}`],
])

const stops = bySignature([[overloads('stopSnapshotGas', '', 'string', 'string,string'), true]])

/**
 * Collects what lies between `vm.startSnapshotGas` and `vm.stopSnapshotGas`, with the gas that forge
 * gave the test for it. forge allows one such region at a time.
 */
export function followRegions() {
  const rows: Row[] = []
  const bounds: RegionBounds[] = []
  let open: { name: string; start: ForgeCall; drift: bigint } | undefined

  function visit(call: ForgeCall): void {
    if (call.to !== VM || failed(call)) return
    const name = nameIn(call.input)?.(call.input)
    if (name !== undefined) open = { name, start: call, drift: 0n }
    if (!open || !stops(call.input)) return
    const used = BigInt(call.output)
    const gas = { used, normalized: open.drift === 0n ? undefined : used + open.drift }
    rows.push({ label: labelOf(open.name), kind: 'region', forgeTest: true, gas })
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
function labelOf(name: string): string {
  return `region ${name}`
    .replace(/\s+/g, ' ')
    .replace(/ (?=> |#\d+ ?$)/g, '')
    .trim()
}
