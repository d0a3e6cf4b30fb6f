import { expect, test } from 'vitest'
import { folderWith, runText, write } from '../support/runs.js'
import { reportOf } from './reporting.js'

const LABELS = ['a | b', '`code`', '<img src=x>', '@name #12', '\x1b[31mred\n', '=1+1', '[a](b)']

function comparing(labels) {
  const repo = folderWith({
    base: runText(labels.map((label) => write(label, 50_000))),
    head: runText(labels.map((label, index) => write(label, 50_000 + index))),
  })
  return async (format) => (await repo.cli(['compare', 'base', 'head', '--format', format])).stdout
}

test('labels stay text in every format', async () => {
  const [terminal, markdown, csv, json] = await Promise.all(
    ['terminal', 'markdown', 'csv', 'json'].map(comparing(['steady', ...LABELS])),
  )
  for (const text of [terminal, markdown, csv, json]) expect(text).not.toContain('\x1b')
  expect(terminal).toContain('\\u001b[31mred\\n')
  expect(JSON.parse(json).changes.map(({ label }) => label)).toEqual(['steady', ...LABELS])

  expect(csv.split('\n')).toHaveLength(LABELS.length + 2)
  expect(csv).toContain(",'=1+1,")
  expect(csv).not.toMatch(/(^|,)"?[=@]/m)

  expect(markdown).not.toMatch(/<img|@name|#12|(?<!\\)`|(?<!\\)\[a/)
  const rows = markdown.slice(0, markdown.indexOf('<details>')).match(/^\|.*/gm)
  expect(rows).toHaveLength(LABELS.length + 2)
  expect(new Set(rows.map((row) => row.split(/(?<!\\)\|/).length)).size).toBe(1)
})

test('Markdown leads with the verdict, counts what it does not show, and stays short', async () => {
  const labels = Array.from({ length: 3000 }, (_, index) => `ラベル ${index}`)
  const markdown = await comparing(labels)('markdown')
  expect(markdown.length).toBeLessThan(5000)
  expect(markdown).toMatch(/^## ❌ Failed: 2,999 regressions, the largest \+2,999 gas/)
  const shown = [...markdown.matchAll(/^\| ラベル (\d+)/gm)].map(([, index]) => Number(index))
  expect(shown.slice(0, 3)).toEqual([2999, 2998, 2997])
  expect(markdown).toContain('1 unchanged')
  expect(markdown).toContain(`${(2999 - shown.length).toLocaleString('en')} more`)
})

test("Markdown that cannot fit GitHub's limit says how many rows it cut", () => {
  const rows = Array.from({ length: 3000 }, (_, index) => write(`ラベル ${index}`, 50_000))
  const { markdown } = reportOf(rows)
  expect(Buffer.byteLength(markdown)).toBeLessThan(65_536)
  const cut = 3000 - markdown.match(/^\| ラベル/gm).length
  expect(markdown).toContain(`${cut.toLocaleString('en')} rows are left out`)
})
