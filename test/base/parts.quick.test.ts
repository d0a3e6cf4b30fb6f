import { readdirSync, rmSync, utimesSync } from 'node:fs'
import { parse } from 'smol-toml'
import { expect, test } from 'vitest'
import { parse as parseYaml } from 'yaml'
import { checkOut, listCommit } from '../../dist/base/committed-files.js'
import { withTodaysTests } from '../../dist/base/foundry-config.js'
import { findMergeBase } from '../../dist/base/merge-base.js'
import { versionIn } from '../../dist/base/packages.js'
import { openSlot } from '../../dist/base/slots.js'
import { inTurn } from '../../dist/base/turn.js'
import { workflowText } from '../../dist/cli/workflow.js'
import { repoAt, scratchFolder } from '../support/repo.js'
import { commit, committed, git } from './repo.js'

test.for(['main', 'origin/main'])(
  'in a shallow clone of one branch, the command in each error leads to the merge base with %s',
  async (ref) => {
    const origin = await committed({ a: '1' })
    const left = await commit(origin)
    await commit(origin, { a: '2' })
    await git(origin, 'checkout', '-b', 'change', left)
    await commit(origin, { b: '1' })
    const repo = repoAt(scratchFolder())
    await git(repo, 'clone', '--depth=1', `file://${origin.root}`, '.')

    const error = await findMergeBase(ref, repo.root).catch((thrown) => thrown)
    expect(error.code).toBe('BASE_MISSING')
    await git(repo, .../`git (fetch .*)`/.exec(error.message)[1].split(' '))
    expect(await findMergeBase(ref, repo.root)).toMatchObject({ commit: left })
  },
)

test('a ref is never read as a flag, and outside git the error says so', async () => {
  const repo = await committed({ a: '1' })
  await expect(findMergeBase('--all', repo.root)).rejects.toMatchObject({ code: 'BASE_MISSING' })
  await expect(findMergeBase('main', scratchFolder())).rejects.toThrow(/not a git repository/)
})

test('a submodule that was removed is read from what git kept of it', async () => {
  const dependency = await committed({ 'A.sol': '' })
  const repo = await committed({ a: '1' })
  await git(repo, 'submodule', 'add', '--name', 'other.name', dependency.root, 'lib/a b')
  await commit(repo)
  await git(repo, 'rm', 'lib/a b')
  await commit(repo)
  const { files, missing } = await listCommit(await findMergeBase('HEAD^', repo.root))
  expect([[...files.keys()], missing]).toEqual([['.gitmodules', 'a', 'lib/a b/A.sol'], []])
})

test('a clone that lacks the content of a file is refused only where that is a source', async () => {
  const repo = await committed({ 'A.sol': 'a', 'large.json': 'b' })
  const { files } = await listCommit(await findMergeBase('HEAD', repo.root))
  const lose = ({ id }) => rmSync(repo.path(`.git/objects/${id.slice(0, 2)}/${id.slice(2)}`))
  lose(files.get('large.json'))
  await checkOut([...files], repo.path('first'))
  expect(readdirSync(repo.path('first'))).toEqual(['A.sol'])
  lose(files.get('A.sol'))
  await expect(checkOut([...files], repo.path('second'))).rejects.toThrow(/lacks.*A\.sol.*fetch/)
})

test("the base's foundry.toml keeps its compiler's settings and takes today's for tests", () => {
  const base = '[profile.default]\noptimizer_runs = 1\nffi = true\n[fuzz]\nruns = 1'
  const today =
    '[profile.default]\nvia_ir = true\ngas_limit = 9223372036854775807\n[profile.ci]\nsender = "0x1"\n[fuzz]\nruns = 2'
  expect(parse(withTodaysTests(base, today), { integersAsBigInt: 'asNeeded' })).toEqual({
    profile: { default: { optimizer_runs: 1, gas_limit: 2n ** 63n - 1n }, ci: { sender: '0x1' } },
    fuzz: { runs: 2 },
  })
})

test.for([
  [
    'npm',
    '"node_modules/@a/b-c": {\n "version": "9.0.0" },\n"node_modules/@a/b": {\n "version": "5.0.2"',
  ],
  ['Yarn 1', '"@a/b-c@^9.0.0":\n  version "9.0.0"\n\n"@a/b@^5.0.0":\n  version "5.0.2"'],
  ['Yarn 4', '"@a/b@npm:^5.0.0":\n  version: 5.0.2\n  resolution: "@a/b@npm:5.0.2"'],
  ['pnpm', "packages:\n\n  '@a/b-c@9.0.0':\n\n  '@a/b@5.0.2':\n    resolution: {}"],
  ['Bun', '"@a/b": "^5.0.0",\n"@a/b": ["@a/b@5.0.2", "", {}]'],
  ['package.json', '{ "dependencies": { "@a/b": "~5.0.2" } }'],
])("a package's version is read from the file of %s", ([, text]) => {
  expect(versionIn(text, '@a/b')).toBe('5.0.2')
})

test('the cache holds the four trees that were used last', () => {
  const top = scratchFolder()
  const forge = { out: `${top}/out`, cache: `${top}/cache`, buildInfo: `${top}/out/info` }
  for (const [second, commit] of [...'abcdae'].entries())
    utimesSync(openSlot(top, { top, commit }, forge, 'today').folder, second, second)
  expect(readdirSync(`${top}/.forkbench/base`).map((name) => name[0])).toEqual([...'acde'])
})

test('two runs use the cache in turn, and the claim of a process that has ended holds up none', async () => {
  const repo = repoAt(scratchFolder())
  const ended = repo.start(process.execPath, ['-e', ''])
  await ended
  repo.write({ '.forkbench/base/in-use': `${ended.pid}` })
  const steps = []
  const work = async () => {
    steps.push('start')
    await new Promise((resolve) => setTimeout(resolve, 20))
    steps.push('end')
  }
  await Promise.all([inTurn(repo.root, work), inTurn(repo.root, work)])
  expect(steps).toEqual(['start', 'end', 'start', 'end'])
})

test('the workflow of a Foundry project in a subfolder works there', () => {
  const folder = 'apps/a: #b'
  const options = {
    install: ['npm ci'],
    action: 'node_modules/forkbench',
    builds: [`${folder}/out`],
  }
  const cached = { path: `${folder}/out\n${folder}/.forkbench/base\n` }
  expect(parseYaml(workflowText({ ...options, folder })).jobs.gas.steps.slice(3)).toMatchObject([
    { run: 'npm ci', 'working-directory': folder },
    { with: { ...cached, key: expect.stringContaining(`'${folder}/foundry.toml'`) } },
    { uses: './node_modules/forkbench', with: { 'working-directory': folder } },
    { with: cached },
    { with: { path: `${folder}/.forkbench/*.json\n${folder}/.forkbench/report.*\n` } },
  ])
})
