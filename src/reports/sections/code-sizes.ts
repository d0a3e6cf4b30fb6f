import type { CodeSizeChange } from '../../compare/contract-changes.js'
import { CODE_SIZE_LIMIT } from '../../evm/limits.js'
import { formatNumber } from '../../results/units.js'
import { counted, someOf } from '../../results/words.js'
import type { Row, Table } from '../view.js'
import { changeCell, columnsOf, numberCell } from './cells.js'

const MOST_ROWS = 10

/** Each contract whose code size changed, with the room that it has left. */
export function codeSizeTable(sizes: CodeSizeChange[]): Table {
  const namesakes = Map.groupBy(sizes, ({ contract }) => contract)
  const rows = sizes
    .toSorted((a, b) => Number(isOver(b)) - Number(isOver(a)))
    .map(({ contract, source, base, head }): Row => {
      const room = numberCell(head === undefined ? undefined : CODE_SIZE_LIMIT - head)
      const over = isOver({ head })
      return {
        label: namesakes.get(contract)?.length === 1 ? contract : `${source}:${contract}`,
        cells: [
          base === undefined ? { text: 'new', tone: 'muted' } : numberCell(base),
          head === undefined ? { text: 'removed', tone: 'muted' } : numberCell(head),
          base && head ? changeCell(head - base) : undefined,
          room && { ...room, tone: over ? 'bad' : undefined },
        ],
        notes: over ? [`over the limit of ${formatNumber(CODE_SIZE_LIMIT)} bytes`] : [],
      }
    })
  const columns = columnsOf('Before', 'After', 'Change', 'Room left')
  return { title: 'Code size in bytes', columns, rows, textRows: MOST_ROWS }
}

/** The contracts that grew, and are too large to deploy. */
export function outgrown(sizes: CodeSizeChange[]): CodeSizeChange[] {
  return sizes.filter((size) => isOver(size) && (size.head ?? 0) > (size.base ?? 0))
}

/** A sentence on contracts that are too large to deploy, if there are any. */
export function describeOutgrown(sizes: CodeSizeChange[]): string | undefined {
  if (sizes.length === 0) return undefined
  const names = sizes.map(
    ({ contract, head = 0 }) => `${contract} by ${counted(head - CODE_SIZE_LIMIT, 'byte')}`,
  )
  return `Over the code size limit of ${formatNumber(CODE_SIZE_LIMIT)} bytes: ${someOf(names)}.`
}

function isOver({ head = 0 }: Pick<CodeSizeChange, 'head'>): boolean {
  return head > CODE_SIZE_LIMIT
}
