import type { Cause } from '../../compare/causes.js'
import {
  changesBy,
  type Frame,
  type GasKind,
  gasIn,
  ownGasByCall,
  type Part,
  partsOf,
  STORAGE,
  totalsBy,
} from '../../results/explanation.js'
import { splitPlace } from '../../results/gas-by-place.js'
import { formatNumber, signed } from '../../results/units.js'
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

const fileName = (path: string) => path.slice(path.lastIndexOf('/') + 1)

/** How a kind leads on to its subject. */
const PREPOSITIONS: Partial<Record<GasKind, string>> = { 'storage-write': 'to', call: 'to' }
const IN_CODE: GasKind[] = [...STORAGE, 'compute', 'unplaced', 'call', 'log']

function lineOf({ file, line, scope }: Part): string {
  if (!file) return 'no source line'
  return line === undefined ? `elsewhere in ${scope}` : `${fileName(file)}:${line}`
}

/** "storage write to `nonce[…]`". */
function spentOn({ kind, subject }: Pick<Part, 'kind' | 'subject'>): string {
  if (!subject) return KIND_NAMES[kind]
  return `${KIND_NAMES[kind]} ${PREPOSITIONS[kind] ?? 'of'} \`${subject.replace(/^new /, '')}\``
}

function failedCalls({ calls }: Frame): Frame[] {
  return calls.flatMap((call) => [...(call.failed ? [call] : []), ...failedCalls(call)])
}

/** The dearest few names, each with its gas. */
function dearest<Item extends { gas: number }>(
  items: Item[],
  nameOf: (item: Item) => string,
  { keyOf = nameOf, most = MOST_NAMED } = {},
): string {
  const totals = totalsBy(items, keyOf).slice(0, most)
  return totals.map((item) => `${nameOf(item)} (${formatNumber(item.gas)})`).join(', ')
}

/** A measurement's gas by kind, its dearest lines, variables and calls, and its failed inner calls. */
export function explanationNotes(root: Frame): string[] {
  const parts = partsOf(root)
  const inCode = parts.filter(({ kind, file }) => file || IN_CODE.includes(kind))
  const inStorage = parts.filter(({ kind, subject }) => subject && STORAGE.includes(kind))
  const calls = root.calls.length > 0 || !parts.some(({ file }) => file) ? ownGasByCall(root) : []
  return Object.entries({
    'by kind': dearest(parts, ({ kind }) => KIND_NAMES[kind], { most: Infinity }),
    'top lines': dearest(inCode, lineOf, { keyOf: (part) => `${part.file} ${lineOf(part)}` }),
    'top storage': dearest(inStorage, ({ subject }) => `\`${subject}\``),
    'top calls': dearest(calls, ({ name }) => name),
    'failed calls': dearest(failedCalls(root), ({ name }) => name),
  }).flatMap(([title, text]) => (text ? `${title}: ${text}` : []))
}

/** "+20,000 storage write to `nonce[…]` in Token.permit at Token.sol:41", as far as it is known. */
export function causeNote(cause: Cause): string {
  const { gas, place, line, removed } = cause
  const what = `${signed(gas)} ${spentOn(cause)}`
  if (!place) return what
  const { file, scope } = splitPlace(place)
  const where = `${what} in ${scope}`
  if (file && line !== undefined) return `${where} at ${fileName(file)}:${line}`
  return removed ? `${where}, on a line that is gone or no longer runs` : where
}

/** A note for each line, or each place with no line. Its first cause says where, for the others too. */
export function causeNotes(causes: Cause[]): string[] {
  const byLine = Map.groupBy(causes, ({ place, line, removed }) => `${place}:${line}:${removed}`)
  return [...byLine.values()].map((here) => {
    const [first, ...others] = here as [Cause, ...Cause[]]
    const more = others.map(({ gas, kind, subject }) => {
      return `${signed(gas)} ${spentOn({ kind, subject: subject === first.subject ? undefined : subject })}`
    })
    return `${causeNote(first)}${more.length > 0 ? `, with ${more.join(' and ')}` : ''}`
  })
}

/** `Token.sol:41`, or the function where a cause has no line. */
export function siteName({ place, line }: Cause): string {
  const { file, scope } = splitPlace(place)
  return file && line !== undefined ? `${fileName(file)}:${line}` : scope
}

/** The calls whose own gas differs between two environments. */
export function callDifferenceNotes(first: Frame, second: Frame): string[] {
  return changesBy(ownGasByCall(first), ownGasByCall(second), ({ key }) => key)
    .slice(0, MOST_NAMED)
    .map(({ name, gas }) => `${signed(gas)} in ${name}`)
}

/** A measurement's flame graph, drawn only when a report asks for it. */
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
  const kindBar = (part: Part) => ({ ...bar(spentOn(part), part.gas), kind: part.kind })
  const { placed = [], loose = [] } = Object.groupBy(
    parts.filter((part) => part.gas > 0),
    ({ file }) => (file ? 'placed' : 'loose'),
  )
  const lines = [...Map.groupBy(placed, lineOf)].map(([line, own]) =>
    bar(line, gasIn(own), own.map(kindBar)),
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
