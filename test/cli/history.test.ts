import { mkdirSync, rmSync } from 'node:fs'
import { pathToFileURL } from 'node:url'
import { expect, test } from 'vitest'
import { baselineText, commit } from '../reports/baselines.js'
import { repoAt, scratchFolder } from '../support/repo.js'
import { folderWith } from '../support/runs.js'

const BASELINE = 'forkbench.baseline.json'
const lines = (transfer) => baselineText({ transfer, mint: 70_000, burn: 30_000 })

async function gitRepo(name) {
  const repo = repoAt(scratchFolder(name))
  await repo.git('init', '--initial-branch=main')
  return repo
}

async function historyIn(repo, ...args) {
  const { stdout, all, exitCode } = await repo.cli(['history', ...args, '--format', 'json'])
  if (exitCode !== 0) throw new Error(all)
  const json = JSON.parse(stdout)
  const subjects = new Map(json.commits.map(({ hash, subject }) => [hash, subject]))
  const story = json.measurements[0].points.map(
    ({ commit, gas }) => `${subjects.get(commit)} ${gas}`,
  )
  return { ...json, story, codes: json.caveats.map(({ code }) => code) }
}

test('it follows the baseline through renames, merges and commits that cannot be read', async () => {
  const repo = await gitRepo('my repo')
  for (const setting of ['log.showRoot=false', 'color.ui=always', 'diff.renames=false'])
    await repo.git('config', ...setting.split('='))
  await commit(repo, 'first', { 'old [1].json': lines(100) })
  await commit(repo, 'second', { 'old [1].json': `\uFEFF${lines(200).replaceAll('\n', '\r\n')}` })
  await commit(repo, 'third', { 'old [1].json': lines(250) })
  await repo.git('switch', '-c', 'side')
  await commit(repo, 'on the side', { 'old [1].json': lines(999) })
  rmSync(repo.path('old [1].json'))
  await commit(repo, 'rename', { [`pkg/${BASELINE}`]: lines(300) })
  await repo.git('switch', 'main')
  await commit(repo, 'unrelated', { 'README.md': 'text' })
  await repo.git('merge', 'side', '-m', 'merge')
  await commit(repo, 'conflict', { [`pkg/${BASELINE}`]: `<<<<<<< ours\n${lines(1)}` })
  await commit(repo, 'emptied', { [`pkg/${BASELINE}`]: '' })
  rmSync(repo.path(`pkg/${BASELINE}`))
  await commit(repo, 'deleted')
  await commit(repo, '\x1b[31m:last', { [`pkg/${BASELINE}`]: lines(400) })
  mkdirSync(repo.path('pkg'), { recursive: true })

  const [whole, latest, terminal] = await Promise.all([
    historyIn(repoAt(repo.path('pkg')), 'CASE*Transf'),
    historyIn(repo, '--baseline', `pkg/${BASELINE}`, '--limit', '5'),
    repo.cli(['history', '--baseline', repo.path(`pkg/${BASELINE}`)]),
  ])
  expect(whole.story).toEqual([
    'first 100',
    'second 200',
    'third 250',
    'merge 300',
    '\x1b[31m:last 400',
  ])
  expect(whole.measurements).toHaveLength(1)
  expect(whole.unreadable.map(({ subject }) => subject)).toEqual(['conflict', 'emptied', 'deleted'])
  expect(whole.codes).not.toContain('SHALLOW_CLONE')
  expect(latest.story).toHaveLength(2)
  expect(terminal.stdout).toMatch(/unreadable commits.*conflict markers/s)
  expect(terminal.stdout).not.toContain('\x1b')
})

test("a copy of another baseline does not take over that file's history", async () => {
  const repo = await gitRepo()
  await commit(repo, 'theirs', { 'other.json': lines(100) })
  await commit(repo, 'ours', { [BASELINE]: lines(200) })
  await commit(repo, 'broken', { [BASELINE]: '{' })
  const { story, codes } = await historyIn(repo)
  expect(story).toEqual(['ours 200'])
  expect(codes).toContain('LAST_COMMIT_UNREADABLE')
})

test('a shallow clone says so', async () => {
  const repo = await gitRepo()
  for (const gas of [1, 2, 3]) await commit(repo, 'step', { [BASELINE]: lines(gas) })
  await repo.git('clone', '--depth=2', pathToFileURL(repo.root).href, 'clone')
  const clone = repoAt(repo.path('clone'))
  const [json, terminal, csv] = await Promise.all([
    historyIn(clone),
    clone.cli(['history']),
    clone.cli(['history', '--format', 'csv']),
  ])
  expect(json).toMatchObject({ shallow: true, story: ['step 2', 'step 3'] })
  expect(terminal.stdout).toMatch(/shallow clone.*git fetch --unshallow/s)
  expect(csv.stderr).toContain('shallow clone')
})

test('what has no history is exit 2, with the cause', async () => {
  const [empty, repo] = await Promise.all([gitRepo(), gitRepo()])
  await commit(repo, 'first', { [BASELINE]: lines(1), 'other.json': '{}' })
  const cases = [
    [folderWith({}), [], 'not a git repository'],
    [empty, [], `No commit of this branch has ${BASELINE}`],
    [repo, ['--baseline', 'other.json'], 'is not a baseline'],
    [repo, ['swap'], 'matches "swap"'],
    [repo, ['--limit', '0'], '--limit'],
  ]
  const results = await Promise.all(cases.map(([at, args]) => at.cli(['history', ...args])))
  expect(results).toMatchObject(
    cases.map(([, , words]) => ({ exitCode: 2, stderr: expect.stringContaining(words) })),
  )
})
