import type { Cause } from '../../compare/causes.js'
import {
  type Frame,
  type GasKind,
  ownGasByCall,
  type Part,
  partsOf,
  totalsBy,
} from '../../results/explanation.js'
import { formatNumber, withSign } from '../../results/units.js'
import type { Flame, Row } from '../view.js'

const KIND_NAMES: Record<GasKind, string> = {
  compute: 'compute',
  'storage-write': 'storage write',
  'cold-read': 'cold read',
  'warm-read': 'warm read',
  call: 'call',
  log: 'log',
  creation: 'creation',
  base: 'base cost',
  calldata: 'calldata',
  refund: 'refund',
  floor: 'calldata floor',
  unplaced: 'unplaced',
}

const MOST_NAMED = 3

const signed = (gas: number) => withSign(gas, formatNumber(gas))
const fileName = (path: string) => path.slice(path.lastIndexOf('/') + 1)

function lineOf({ file, line }: Part): string {
  return file ? `${fileName(file)}:${line}` : 'no source line'
}

/** A measurement's gas by kind, and its dearest lines and calls. */
export function explanationNotes(root: Frame): string[] {
  const parts = partsOf(root)
  const list = <Item extends { gas: number }>(items: Item[], nameOf: (item: Item) => string) =>
    items.map((item) => `${nameOf(item)} (${formatNumber(item.gas)})`).join(', ')
  const inCode = parts.filter(
    ({ kind, file }) =>
      file ||
      ['compute', 'unplaced', 'storage-write', 'cold-read', 'warm-read', 'call', 'log'].includes(
        kind,
      ),
  )
  const lines = totalsBy(inCode, ({ file, line }) => `${file}:${line}`).slice(0, MOST_NAMED)
  const calls =
    root.calls.length > 0 || !parts.some(({ file }) => file)
      ? ownGasByCall(root).slice(0, MOST_NAMED)
      : []
  return Object.entries({
    'by kind': list(
      totalsBy(parts, ({ kind }) => kind),
      ({ kind }) => KIND_NAMES[kind],
    ),
    'top lines': list(lines, lineOf),
    'top calls': list(calls, ({ name }) => name),
  }).flatMap(([title, text]) => (text ? `${title}: ${text}` : []))
}

/** `+22,100 storage write at Token.sol:41`. */
export function causeNote({ gas, kind, place, line, removed }: Cause): string {
  const what = `${signed(gas)} ${KIND_NAMES[kind]}`
  const [path = '', scope] = place.split('#')
  if (line !== undefined) return `${what} at ${fileName(path)}:${line}`
  if (removed)
    return `${what} on a line of ${scope} in ${fileName(path)} that is gone or no longer runs`
  return place ? `${what} in ${place}, on no source line` : what
}

/** The calls whose own gas differs between two environments. */
export function callDifferenceNotes(first: Frame, second: Frame): string[] {
  const negated = ownGasByCall(first).map((call) => ({ ...call, gas: -call.gas }))
  return totalsBy([...ownGasByCall(second), ...negated], ({ key }) => key)
    .slice(0, MOST_NAMED)
    .map(({ name, gas }) => `${signed(gas)} in ${name}`)
}

export function flameOf({ explanation }: { explanation?: Frame }): Row['flame'] {
  return explanation && (() => toFlame(explanation))
}

/** Calls, then lines, then kinds. A refund cannot be drawn, so widths are those before it. */
function toFlame({ name, times, failed, gas, parts, calls }: Frame): Flame {
  const bar = (title: string, amount: number, children: Flame[] = []): Flame => ({
    text: `${title}: ${formatNumber(amount)}`,
    width: amount,
    children,
  })
  const kindBar = (part: Part) => ({ ...bar(KIND_NAMES[part.kind], part.gas), kind: part.kind })
  const { placed = [], loose = [] } = Object.groupBy(
    parts.filter((part) => part.gas > 0),
    ({ file }) => (file ? 'placed' : 'loose'),
  )
  const lines = [...Map.groupBy(placed, lineOf)].map(([line, own]) =>
    bar(
      line,
      own.reduce((sum, part) => sum + part.gas, 0),
      own.map(kindBar),
    ),
  )
  const children = [...calls.map(toFlame), ...lines, ...loose.map(kindBar)].sort(
    (a, b) => b.width - a.width,
  )
  const refund = parts.find(({ kind }) => kind === 'refund')
  const { text } = bar(`${name}${times > 1 ? ` ×${times}` : ''}${failed ? ' (failed)' : ''}`, gas)
  return {
    text: refund ? `${text}, after a refund of ${formatNumber(-refund.gas)}` : text,
    width: children.reduce((sum, { width }) => sum + width, 0),
    kind: 'frame',
    children,
  }
}
