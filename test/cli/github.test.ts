import { once } from 'node:events'
import { cpSync, readFileSync, symlinkSync } from 'node:fs'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { expect, onTestFinished, test } from 'vitest'
import { parse } from 'yaml'
import { forgeRepo, suiteText } from '../forge-tests/repo.js'
import { benchText, makeRepo, project } from '../support/repo.js'
import { folderWith, runText, write } from '../support/runs.js'

const TOKEN = 'ghs_aTokenForTests'
const BOT = { login: 'github-actions[bot]', type: 'Bot' }

/** Issue comments and pull requests, as GitHub's REST documentation has them. */
async function startGitHub({ comments = [], pulls = [], readOnly = false } = {}) {
  function route(method, url, body) {
    const path = `${method} ${url.pathname}`
    if (path === 'GET /repos/o/r/pulls')
      return [200, pulls.filter(({ head }) => head.label === url.searchParams.get('head'))]
    if (path === 'GET /repos/o/r/pulls/7') return [200, pulls[0]]
    if (path === 'GET /repos/o/r/issues/7/comments') {
      const size = Math.min(100, Number(url.searchParams.get('per_page') ?? 30))
      const page = Number(url.searchParams.get('page') ?? 1)
      url.searchParams.set('page', page + 1)
      const link = page * size < comments.length ? { link: `<${url}>; rel="next"` } : {}
      return [200, comments.slice((page - 1) * size, page * size), link]
    }
    if (readOnly || path === 'GET /user')
      return [403, { message: 'Resource not accessible by integration' }]
    if (path === 'POST /repos/o/r/issues/7/comments')
      return [201, comments[comments.push({ id: comments.length, user: BOT, ...body }) - 1]]
    const comment = comments[/^PATCH \/repos\/o\/r\/issues\/comments\/(\d+)$/.exec(path)?.[1]]
    return comment ? [200, Object.assign(comment, body)] : [404, { message: 'Not Found' }]
  }
  const server = createServer(async (request, response) => {
    const body = JSON.parse((await text(request)) || 'null')
    const [status, reply, headers] =
      request.headers.authorization === `Bearer ${TOKEN}`
        ? route(request.method, new URL(request.url, api), body)
        : [401, { message: 'Bad credentials' }]
    response.writeHead(status, headers).end(JSON.stringify(reply))
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => server.close().closeAllConnections())
  const api = `http://127.0.0.1:${server.address().port}`
  const env = { GITHUB_API_URL: api, GITHUB_REPOSITORY: 'o/r', GITHUB_EVENT_PATH: 'event.json' }
  return { comments, env: { ...env, GITHUB_TOKEN: TOKEN } }
}

const pullRequest = { 'event.json': JSON.stringify({ pull_request: { number: 7 } }) }

test("one comment is kept up to date, past pages of others and a person's copy of its marker", async () => {
  const person = { login: 'octocat', type: 'User' }
  const body = '<!-- forkbench:report -->\nquoted'
  const comments = Array.from({ length: 230 }, (_, id) => ({ id, user: person, body }))
  const { env } = await startGitHub({ comments })
  const repo = folderWith(pullRequest)
  for (const report of ['first', 'second']) {
    repo.write({ 'report.md': report })
    expect((await repo.cli(['comment', 'report.md'], env)).exitCode).toBe(0)
  }
  expect(comments.filter((each) => each.body !== body)).toEqual([
    { id: 230, user: BOT, body: '<!-- forkbench:report -->\nsecond' },
  ])
})

test('a 403 names the permission and the recipe, and never the token', async () => {
  const { env } = await startGitHub({ readOnly: true })
  const repo = folderWith({ ...pullRequest, 'report.md': 'text' })
  const { exitCode, all } = await repo.cli(['comment', 'report.md'], env)
  expect([exitCode, all]).toEqual([
    2,
    expect.stringMatching(/403.*pull-requests: write.*workflow_run/),
  ])
  expect(all).not.toContain(TOKEN)
})

test("after a workflow_run the pull request is the one at that run's commit", async () => {
  const pulls = [6, 7].map((number) => ({ number, head: { label: 'fork:fix', sha: `c${number}` } }))
  const { env, comments } = await startGitHub({ pulls })
  const repo = folderWith({ 'report.md': 'text' })
  for (const [head_sha, count] of [
    ['stale', 0],
    ['c7', 1],
  ]) {
    const workflow_run = {
      head_sha,
      head_branch: 'fix',
      head_repository: { owner: { login: 'fork' } },
    }
    repo.write({ 'event.json': JSON.stringify({ workflow_run }) })
    expect((await repo.cli(['comment', 'report.md'], env)).exitCode).toBe(0)
    expect(comments).toHaveLength(count)
  }
})

const action = parse(readFileSync(join(project, 'action.yml'), 'utf8'))

/** Runs the action's steps as a runner would, up to the first that fails. */
async function runAction(repo, env, inputs, { measure = true } = {}) {
  const defaults = Object.entries(action.inputs).map(([name, input]) => [name, input.default])
  const known = { inputs: { ...Object.fromEntries(defaults), ...inputs }, steps: {} }
  const expand = (value) =>
    value.replace(/\$\{\{ (.*?) \}\}/g, (_, path) => {
      const found = path.split('.').reduce((holder, key) => holder?.[key], known)
      if (found === undefined) throw new Error(`${path} is not known`)
      return found
    })
  if (!measure) known.steps.bench = { outputs: { status: '0' } }
  let log = ''
  for (const step of action.runs.steps.filter(({ id }) => measure || id !== 'bench')) {
    repo.write({ '.forkbench/outputs': '' })
    const own = Object.entries(step.env).map(([name, value]) => [name, expand(value)])
    const result = await repo.start(
      'bash',
      ['--noprofile', '--norc', '-eo', 'pipefail', '-c', step.run],
      {
        ...env,
        ...Object.fromEntries(own),
        GITHUB_OUTPUT: '.forkbench/outputs',
        GITHUB_STEP_SUMMARY: '.forkbench/summary.md',
        npm_config_offline: 'true',
      },
    )
    log += `${result.all}\n`
    const outputs = repo
      .read('.forkbench/outputs')
      .split('\n')
      .map((line) => line.split('='))
    known.steps[step.id] = { outputs: Object.fromEntries(outputs) }
    if (result.exitCode !== 0 || step === action.runs.steps.at(-1))
      return { ...result, log, result: known.steps.compare?.outputs.result }
  }
}

test('the action compares with the base branch, explains, comments and fails', async () => {
  for (const { run, shell } of action.runs.steps)
    expect([shell, run.includes('${{')]).toEqual(['bash', false])
  const repo = makeRepo({
    files: {
      ...pullRequest,
      'node_modules/.bin/.keep': '',
      'a.bench.ts': benchText(`
        const counter = await chain.deploy({ contract: 'Counter' })
        await measure.write('increment', { ...counter, functionName: 'increment' })`),
    },
  })
  symlinkSync('../vitest/vitest.mjs', repo.path('node_modules/.bin/vitest'))
  symlinkSync('../forkbench/dist/cli/main.js', repo.path('node_modules/.bin/forkbench'))
  await repo.pass(['-u'], { FORKBENCH_EXPLAIN: '1' })
  await repo.git('init')
  await repo.git('add', '.')
  await repo.git('commit', '-m', 'Start')
  repo.edit('contracts/Fixtures.sol', 'count += 1;', 'count += 1;\n        spare = 1;')

  const { env, comments } = await startGitHub()
  const inputs = { base: 'HEAD', 'github-token': TOKEN }
  expect(await runAction(repo, env, inputs)).toMatchObject({
    exitCode: 1,
    all: expect.stringContaining('Gas regressed'),
  })
  expect(comments).toMatchObject([{ body: expect.stringMatching(/Failed.*Fixtures\.sol:15/s) }])
  expect(repo.read('.forkbench/summary.md').match(/Failed/g)).toHaveLength(1)

  const lenient = { ...inputs, tolerance: '1%\nincr*=60%' }
  expect((await runAction(repo, env, lenient, { measure: false })).exitCode).toBe(0)
  expect(comments).toMatchObject([{ body: expect.stringContaining('1 within tolerance') }])
})

test("on a shallow merge commit, the base is its first parent and the pull request's baseline accepts a rise", async () => {
  const baseline = (a, b) => ({
    'gas.json': runText([write('a', a), write('b', b)], { baseline: true }),
  })
  const origin = folderWith({})
  async function commit(files, ...checkout) {
    await origin.git('checkout', ...checkout)
    origin.write(files)
    await origin.git('add', '.')
    await origin.git('commit', '-m', 'Change')
    return (await origin.git('rev-parse', 'HEAD')).stdout
  }
  await origin.git('init')
  const stale = await commit(baseline(50_000, 60_000), '-b', 'trunk')
  const head = await commit(baseline(51_000, 60_000), '-b', 'change')
  // The base branch gets dearer after the event: that is not this pull request's doing.
  await commit(baseline(50_000, 90_000), 'trunk')
  await origin.git('merge', '--no-ff', '-m', 'Merge', 'change')

  const repo = folderWith({})
  await repo.git('clone', '--depth=1', `file://${origin.root}`, '.')
  const measured = (more) => ({
    '.forkbench/latest.json': runText([write('a', 51_000), write('b', 90_000)], {
      gate: { baseline: 'gas.json', strict: true },
      ...more,
    }),
  })
  const pull_request = { number: 7, head: { sha: head }, base: { sha: stale } }
  repo.write({
    ...measured(),
    'event.json': JSON.stringify({ pull_request }),
    'node_modules/.bin/.keep': '',
  })
  symlinkSync(join(project, 'dist/cli/main.js'), repo.path('node_modules/.bin/forkbench'))
  const { env, comments } = await startGitHub()
  const act = (inputs) =>
    runAction(
      repo,
      env,
      { 'github-token': TOKEN, baseline: 'gas.json', ...inputs },
      { measure: false },
    )

  expect(await act({})).toMatchObject({ exitCode: 0, result: 'pass' })
  expect(comments[0].body).toContain('accepts +1,000 gas (+2.00%) in a. 1 accepted, 1 unchanged.')
  expect(await act({ 'accept-baseline': 'false', strict: 'false' })).toMatchObject({
    exitCode: 1,
    result: 'regression',
  })
  expect(comments[0].body).toMatch(/Failed: 1 regression.*Gate: no tolerance\./s)
  repo.write(measured({ unfinished: 'it was interrupted' }))
  expect(await act({ 'fail-on-regression': 'false' })).toMatchObject({
    exitCode: 2,
    result: 'error',
  })
})

test('with no baseline the action builds the base of a shallow merge, annotates, and a label accepts the rise', async () => {
  const origin = forgeRepo({
    'test/Vault.t.sol': suiteText('function test_set() public { vault.set(1); }'),
    '.gitignore': 'out\ncache\nnode_modules',
  })
  await origin.git('init', '-b', 'trunk')
  await origin.git('add', '.')
  await origin.git('commit', '-m', 'Start')
  await origin.git('checkout', '-b', 'change')
  origin.edit(
    'src/Vault.sol',
    '{ total = value; }',
    '{ total = value; balanceOf[msg.sender] = 1; }',
  )
  await origin.git('commit', '-am', 'Write more')
  const head = { sha: (await origin.git('rev-parse', 'HEAD')).stdout }
  await origin.git('checkout', 'trunk')
  const base_sha = (await origin.git('rev-parse', 'HEAD')).stdout
  await origin.git('merge', '--no-ff', '-m', 'Merge', 'change')
  const repo = folderWith({})
  await repo.git('clone', '--depth=1', `file://${origin.root}`, '.')
  cpSync(origin.path('node_modules'), repo.path('node_modules'), { recursive: true })
  repo.write({ 'node_modules/.bin/.keep': '' })
  symlinkSync(join(project, 'dist/cli/main.js'), repo.path('node_modules/.bin/forkbench'))

  const labels = [{ name: 'gas-accepted' }]
  const { env, comments } = await startGitHub({ pulls: [{ labels }] })
  const act = (event, measure) => {
    repo.write({ 'event.json': JSON.stringify(event) })
    const variables = { ...env, GITHUB_ACTIONS: 'true' }
    return runAction(repo, variables, { 'github-token': TOKEN }, { measure })
  }
  const failed = await act({ pull_request: { number: 7, head, labels: [{ name: 'bug' }] } }, true)
  expect(failed).toMatchObject({ exitCode: 1, result: 'regression' })
  expect(failed.log.match(/^::error file=.*/gm)).toEqual([
    expect.stringMatching(/^::error file=src\/Vault.sol,line=11,.*storage write/),
  ])
  expect(comments[0].body).toMatch(/Failed.*balanceOf.*the label `gas-accepted`/s)

  const labelled = await act({ pull_request: { number: 7, head, labels } }, false)
  expect(labelled).toMatchObject({ exitCode: 0, result: 'pass' })
  expect(comments[0].body).toMatch(/the label gas-accepted accepts.*balanceOf/s)
  const merge_group = { base_sha, head_ref: `refs/heads/gh-readonly-queue/trunk/pr-7-${base_sha}` }
  expect(await act({ merge_group }, false)).toMatchObject({ exitCode: 0, result: 'pass' })
})
