import { expect, test } from 'vitest'
import { folderWith, runText } from '../support/runs.js'
import { edited, sidesOf } from './reporting.js'

/** The lines of `forkbench compare` that GitHub takes for commands. */
async function commandsOf(pairs, { flags = [], inActions = 'true', stream = 'stdout' } = {}) {
  const [before, after] = sidesOf(pairs)
  const git = { dirty: false, prefix: 'packages/contracts/' }
  const repo = folderWith({
    base: runText(before, { gate: {} }),
    head: runText(after, { git, gate: {} }),
  })
  const result = await repo.cli(['compare', 'base', 'head', ...flags], {
    GITHUB_ACTIONS: inActions,
  })
  return result[stream].split(/[\r\n]/).filter((line) => line.trimStart().startsWith('::'))
}

test('the line of a cause is annotated once, from the top of the repo', async () => {
  const pairs = ['deposit', 'deposit', 'mint'].map((name) => edited(`Vault.${name}`, 1000, 100))
  const markdown = ['--format', 'markdown']
  const [failing, passing, outside, json, piped, besidePiped] = await Promise.all(
    [
      {},
      { flags: ['--tolerance', '100'] },
      { inActions: '' },
      { flags: ['--format', 'json'] },
      { flags: markdown },
      { flags: markdown, stream: 'stderr' },
    ].map((options) => commandsOf(pairs, options)),
  )
  expect(failing).toEqual([
    '::error file=packages/contracts/src/Vault.sol,line=12,title=+100 gas (+10.0%25) in Vault.deposit::+100 storage write to `total` in Vault.count at Vault.sol:12. It shows in 3 calls of Vault.deposit, Vault.mint.',
  ])
  expect(passing).toEqual([failing[0].replace('::error', '::warning')])
  expect([outside, json, piped]).toEqual([[], [], []])
  expect(besidePiped).toEqual(failing)
})

test("users' text stays text in an annotation", async () => {
  const odd = { file: 'src/a,line=1::b.sol', subject: '50%0A\r\n::warning::x' }
  const [command, ...others] = await commandsOf([edited('Vault.f', 1000, 100, odd)])
  expect(others).toEqual([])
  const [, properties, message] = /^::error (.*?)::(.*)$/.exec(command)
  const [file, line] = properties.split(',').map(decodeURIComponent)
  expect([file, line]).toEqual(['file=packages/contracts/src/a,line=1::b.sol', 'line=12'])
  expect(decodeURIComponent(message)).toContain('50%0A\\r\\n::warning::x')
})
