import { pathToFileURL } from 'node:url'
import { chromium } from 'playwright-core'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { systemProgram } from '../support/processes.js'
import { benchText, makeRepo } from '../support/repo.js'
import { folderWith, read, runText, write } from '../support/runs.js'
import { baselineText, commit } from './baselines.js'
import { edited, variant } from './reporting.js'

const executablePath = systemProgram('chromium')
const MARKUP = '</td><img src=x onerror="document.title=1"><script>document.title=2</script>'

describe.skipIf(!executablePath)('in Chromium', () => {
  let browser
  beforeAll(async () => {
    // No name resolves, so not even the browser's own services can leave this machine.
    browser = await chromium.launch({
      executablePath,
      args: ['--host-resolver-rules=MAP * ~NOTFOUND'],
    })
  })
  afterAll(() => browser.close())

  async function open(repo, options, command = ['report']) {
    await repo.cli([...command, '--format', 'html', '--output', 'report.html'])
    const page = await browser.newPage(options)
    const surprises = []
    const url = pathToFileURL(repo.path('report.html')).href
    page.on('request', (request) => request.url() === url || surprises.push(request.url()))
    page.on('pageerror', (error) => surprises.push(error))
    onTestFinished(() => expect(surprises).toEqual([]))
    await page.goto(url)
    return page
  }
  const sample = () =>
    folderWith({
      '.forkbench/latest.json': runText([
        write('small', 900),
        write('large', 10_000),
        write(MARKUP, 2000),
        read('timed', [1, 2, 3]),
      ]),
    })

  test('rows sort by value, filter by words, and show labels as text', async () => {
    const page = await open(sample())
    const names = () =>
      page
        .locator('table')
        .first()
        .locator('.name:visible')
        .evaluateAll((cells) => cells.map((cell) => cell.firstChild.textContent.trim()))
    const byGas = page.getByRole('button', { name: 'Gas used' }).first()
    await byGas.click()
    expect(await names()).toEqual(['large', MARKUP, 'small'])
    await byGas.click()
    expect(await names()).toEqual(['small', MARKUP, 'large'])
    await page.getByLabel('Filter').fill('LARG')
    expect(await names()).toEqual(['large'])
    expect(await page.title()).toContain('forkbench')
  })

  test('a price input re-prices every row', async () => {
    const page = await open(sample())
    const totals = () =>
      page
        .locator('[data-title="Total"]')
        .evaluateAll((cells) => cells.map((cell) => Number(cell.dataset.value)))
    expect(await totals()).toEqual([11_600, 102_600, 22_600])
    // Of each L1 fee of 2,600, blobs are 1,000.
    await page.getByLabel('L1 blob base fee').fill('10')
    expect(await totals()).toEqual([20_600, 111_600, 31_600])
    await page.getByLabel('L2 gas price').fill('0')
    expect(await totals()).toEqual([11_600, 11_600, 11_600])
    expect(await page.locator('.share').first().textContent()).toContain('L1 100')
    await page.getByRole('button', { name: 'Reset' }).click()
    expect(await totals()).toEqual([11_600, 102_600, 22_600])
  })

  test("re-pricing keeps a column's unit, and reaches excesses and totals", async () => {
    const script = { label: 'release', path: 'Deploy.s.sol' }
    const run = runText([
      ...[200_000, 300_000, 500_000].map((gas, at) => variant('ABC'[at], gas)),
      ...[100_000, 400_000].map((gas) => write(`release > ${gas}`, gas, { script })),
    ])
    const page = await open(folderWith({ '.forkbench/latest.json': run }))
    await page.getByLabel('L2 gas price').fill('1000000000')
    const texts = (selector) => page.locator(selector).allTextContents()
    expect(await texts('small [data-cost]')).toEqual(['+1,000,000.000 gwei', '+3,000,000.000 gwei'])
    expect(await texts('tfoot [data-title="Total"]')).toEqual(['5,000,000.000 gwei'])
  })

  test('a history has charts that fit a phone, follow the filter and name their commits', async () => {
    const repo = folderWith({})
    await repo.git('init')
    for (const [subject, mint] of [
      ['first', 100],
      [MARKUP, 300],
      ['last', 200],
    ])
      await commit(repo, subject, { 'forkbench.baseline.json': baselineText({ mint, burn: 50 }) })
    const page = await open(repo, { viewport: { width: 360, height: 700 } }, ['history'])
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360)
    await page.getByLabel('Filter').fill('mint')
    const dots = page.locator('figure:visible circle')
    expect(await page.locator('figure:visible').count()).toBe(1)
    expect(await dots.first().textContent()).toContain(MARKUP.slice(0, 40))
    const [rise, fall] = await Promise.all([0, 1].map((at) => dots.nth(at).boundingBox()))
    expect(rise.x).toBeLessThan(fall.x)
    expect(rise.y).toBeLessThan(fall.y)
  })

  test('it fits a phone, and follows the colour scheme', async () => {
    const page = await open(sample(), { viewport: { width: 360, height: 700 } })
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360)
    const red = async (colorScheme) => {
      await page.emulateMedia({ colorScheme })
      const colour = await page.evaluate(() => getComputedStyle(document.body).color)
      return Number(/\d+/.exec(colour)[0])
    }
    expect(await red('light')).toBeLessThan(80)
    expect(await red('dark')).toBeGreaterThan(180)
  })

  test("a comparison shows each line's gas and change as text, unless sources are left out", async () => {
    const [before, after] = edited('Vault.deposit', 500, 20_000)
    const text = `    function count() {\n        ${MARKUP.repeat(3)}\n        total++;\n    }`
    const sources = { 'src/Vault.sol#Vault.count': { line: 10, text } }
    const repo = folderWith({
      base: runText([before], { gate: {} }),
      head: runText([after], { sources, gate: {} }),
    })
    const phone = { viewport: { width: 360, height: 700 } }
    const page = await open(repo, phone, ['compare', 'base', 'head'])
    const lines = await page.locator('.source > div').evaluateAll((all) =>
      all.slice(1).map((line) => ({
        cells: [...line.children].map((cell) => cell.textContent),
        heat: Number.parseInt(line.style.getPropertyValue('--heat') || '0', 10),
      })),
    )
    expect(lines.map(({ cells }) => cells)).toEqual([
      ['10', '', '', 'function count() {'],
      ['11', '500', '', `    ${MARKUP.repeat(3)}`],
      ['12', '20,000', '+20,000', '    total++;'],
      ['13', '', '', '}'],
    ])
    expect(lines[0].heat).toBeLessThan(lines[1].heat)
    expect(lines[1].heat).toBeLessThan(lines[2].heat)
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360)

    for (const command of [['compare', 'base'], ['report']]) {
      const { stdout } = await repo.cli([...command, 'head', '--format', 'html', '--no-sources'])
      expect(stdout).toContain('deposit')
      expect(stdout).not.toContain('total++')
    }
  })

  test('an explained run has a flame graph, and its source with the gas of each line', async () => {
    const repo = makeRepo({
      options: { explain: true },
      files: {
        'a.bench.ts': benchText(`
          const counter = await chain.deploy({ contract: 'Counter' })
          await measure.write('increment', { ...counter, functionName: 'increment' })`),
      },
    })
    await repo.pass()
    const page = await open(repo)
    await page.getByText('Flame graph').click()
    const width = async (text) =>
      (await page.locator('.flame b', { hasText: text }).first().boundingBox()).width
    // The first write to `count` is about half of the transaction.
    expect((await width('Fixtures.sol:14')) / (await width(''))).toBeCloseTo(0.5, 1)
    const line = page.locator('.listing', { hasText: 'Counter.increment' }).locator('.source > div')
    expect(await line.allTextContents()).toContainEqual(expect.stringMatching(/^1422,\d{3}.*count/))
  })
})
