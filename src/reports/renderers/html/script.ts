// These functions run in the browser, from their source: each may use only its own arguments.
import type * as Units from '../../../results/units.js'

/** Sorting by a click on a header, and filtering by words. */
export function enableTables(firstRows: number): void {
  const filter = document.getElementById('filter') as HTMLInputElement
  filter.form?.addEventListener('submit', (event) => event.preventDefault())
  const collator = new Intl.Collator(undefined, { numeric: true })

  filter.addEventListener('input', () => {
    const wanted = filter.value.toLowerCase().split(/\s+/)
    for (const box of document.querySelectorAll<HTMLElement>('figure, .listing')) {
      const words = box.querySelector('figcaption, summary')?.textContent?.toLowerCase() ?? ''
      box.hidden = !wanted.every((word) => words.includes(word))
    }
  })

  for (const box of document.querySelectorAll<HTMLElement>('.table')) {
    const body = box.querySelector('tbody') as HTMLTableSectionElement
    const more = box.querySelector('.more') as HTMLButtonElement
    const headers = [...box.querySelectorAll('th')]
    const rows = [...body.rows].map((element) => ({
      element,
      words: [...element.querySelectorAll('.name, .text')]
        .map((cell) => cell.textContent)
        .join(' ')
        .toLowerCase(),
    }))
    let limit = firstRows

    const show = () => {
      const wanted = filter.value.toLowerCase().split(/\s+/)
      let matches = 0
      for (const { element, words } of rows)
        element.hidden = !wanted.every((word) => words.includes(word)) || ++matches > limit
      more.hidden = matches <= limit
      const fold = box.closest('details')
      ;(fold ?? box).hidden = matches === 0
      if (fold && filter.value) fold.open = true
    }

    const sortBy = (header: HTMLTableCellElement) => {
      const first = header.cellIndex === 0 ? 'ascending' : 'descending'
      const second = first === 'ascending' ? 'descending' : 'ascending'
      const order = header.ariaSort === first ? second : first
      for (const other of headers) other.ariaSort = other === header ? order : null
      const keys = new Map(
        rows.map((row) => {
          const cell = row.element.cells[header.cellIndex]
          return [row, { text: cell?.textContent ?? '', value: Number(cell?.dataset.value) }]
        }),
      )
      rows.sort((first, second) => {
        const [a, b] = [keys.get(first), keys.get(second)]
        if (!a?.text || !b?.text) return Number(!a?.text) - Number(!b?.text)
        const rise = a.value - b.value || collator.compare(a.text, b.text)
        return order === 'ascending' ? rise : -rise
      })
      body.replaceChildren()
      for (const { element } of rows) body.append(element)
      show()
    }

    for (const header of headers)
      if (header.querySelector('button')) header.addEventListener('click', () => sortBy(header))
    more.addEventListener('click', () => {
      limit = Infinity
      show()
    })
    filter.addEventListener('input', show)
  }
}

/** Works every fee out again when a price is multiplied. Each part is linear in its price. */
export function enableRepricing(units: typeof Units): void {
  const inputs = [...document.querySelectorAll<HTMLInputElement>('input[type=number]')]
  const notice = document.getElementById('what-if')
  if (!notice) return

  const showShare = (cell: HTMLElement, share: number) => {
    ;(cell.querySelector('i') as HTMLElement).style.width = `${share * 100}%`
    ;(cell.lastElementChild as HTMLElement).textContent = `L1 ${units.formatPercent(share)}`
    cell.dataset.value = `${share}`
  }

  const showFee = (cell: HTMLElement, wei: number) => {
    const { fiat, signed, unit = '' } = cell.dataset
    const [name, decimals] = unit.split(' ') as [Units.FeeUnit['name'], string]
    const text = fiat
      ? units.formatFiat(wei, JSON.parse(fiat))
      : units.formatFee(wei, { name, decimals: Number(decimals) })
    cell.textContent = signed === undefined ? text : units.withSign(wei, text)
    if (signed !== undefined && cell.className)
      cell.className = wei > 0 ? 'bad' : wei < 0 ? 'good' : 'muted'
    cell.dataset.value = `${wei}`
  }

  const reprice = () => {
    if (!inputs.every((input) => input.validity.valid)) return
    const factors = inputs.map((input) => input.valueAsNumber)
    notice.hidden = factors.every((factor) => factor === 1)
    for (const cell of document.querySelectorAll<HTMLElement>('[data-cost]')) {
      const [l2 = 0, l1Base = 0, l1Blob = 0, operator = 0] = (cell.dataset.cost as string)
        .split(' ')
        .map((part, index) => Number(part) * (factors[index] ?? 1))
      const l1 = l1Base + l1Blob
      if (cell.classList.contains('share')) showShare(cell, l1 && l1 / (l1 + l2 + operator))
      else showFee(cell, Math.round(l1 + l2 + operator))
    }
  }

  for (const input of inputs) input.addEventListener('input', reprice)
  notice.querySelector('button')?.addEventListener('click', (event) => {
    event.preventDefault()
    for (const input of inputs) input.value = '1'
    reprice()
  })
}
