import { existsSync, readdirSync } from 'node:fs'
import { expect, onTestFinished, test } from 'vitest'
import { liveEnvironment, liveOptions, startNetwork } from '../support/live.js'
import { descendants, isRunning, until } from '../support/processes.js'
import { benchText, figuresOf, makeRepo, scratchFolder } from '../support/repo.js'

const DEPLOY = `await measure.deploy('deploy', { contract: 'Counter' })`
const files = { 'a.bench.ts': benchText(DEPLOY) }

/** A run with one test done and a second that keeps Anvil busy, over a baseline that it would update. */
async function midRun() {
  const repo = makeRepo({ files })
  await repo.pass(['-u'])
  const baseline = repo.read('forkbench.baseline.json')
  repo.write({
    'a.bench.ts': `${benchText(DEPLOY)}
      test('busy', async ({ chain }) => {
        await new Promise((resolve) => setTimeout(resolve, 300))
        ;(await import('node:fs')).writeFileSync('busy', '')
        for (;;) await chain.deploy({ contract: 'Counter' })
      })`,
    '.forkbench/latest.json': '',
  })
  const vitest = repo.vitest(['bench', '--run', '-u'])
  await until(() => repo.has('busy'))
  const children = descendants(vitest.pid)
  const anvil = children.find(({ command }) => /anvil --host/.test(command))
  const socket = /--ipc (\S+)/.exec(anvil.command)[1]
  expect(existsSync(socket)).toBe(true)
  async function ended() {
    const result = await vitest
    await until(() => !children.some(({ pid }) => isRunning(pid)))
    expect(existsSync(socket)).toBe(false)
    expect(repo.read('forkbench.baseline.json')).toBe(baseline)
    return result
  }
  return { repo, vitest, anvil, ended }
}

test('an Anvil that is killed is named, and what was measured is kept', async () => {
  const { repo, anvil, ended } = await midRun()
  process.kill(anvil.pid, 'SIGKILL')
  const { exitCode, all } = await ended()
  expect([exitCode > 0, all]).toEqual([true, expect.stringContaining('Anvil stopped (SIGKILL)')])
  expect(repo.run()).toMatchObject({ partial: true, measurements: [{ label: 'deploy' }] })
})

test('Ctrl-C keeps what was measured, and leaves no Anvil', async () => {
  const { repo, vitest, ended } = await midRun()
  vitest.kill('SIGINT')
  expect((await ended()).exitCode).toBe(130)
  expect(repo.run()).toMatchObject({ partial: true, measurements: [{ label: 'deploy' }] })
})

test('vitest killed outright leaves no Anvil', async () => {
  const { vitest, ended } = await midRun()
  vitest.kill('SIGKILL')
  expect((await ended()).signal).toBe('SIGKILL')
})

test('an output folder that cannot be written is exit 2, and the figures are still printed', async () => {
  // A file in its place stops root too, which permissions would not.
  const { exitCode, all } = await makeRepo({ files: { ...files, '.forkbench': '' } }).vitest([
    'bench',
    '--run',
  ])
  expect(exitCode).toBe(2)
  expect(all).toMatch(/Could not write .*latest\.json/)
  expect(all).toMatch(/deploy +[\d,]+ +[\d,]+/)
  expect(all).not.toMatch(/^\s+at /m)
})

test('two runs at once, in a path with spaces and accents, both update the baseline and leave nothing', async () => {
  const repo = makeRepo({
    name: 'dépôt de gaz (1)',
    files: { ...files, 'b é.bench.ts': benchText(DEPLOY) },
  })
  const [HOME, TMPDIR] = [scratchFolder('home'), scratchFolder('tmp')]
  const runs = await Promise.all(
    ['a.bench', 'b é'].map((file) => repo.vitest(['bench', '--run', file, '-u'], { HOME, TMPDIR })),
  )
  expect(runs).toMatchObject([{ exitCode: 0 }, { exitCode: 0 }])
  expect(JSON.parse(repo.read('forkbench.baseline.json')).measurements).toHaveLength(2)
  expect(figuresOf(repo.run())).toHaveLength(1)
  expect(readdirSync(repo.path('.forkbench')).sort()).toEqual([
    '.gitignore',
    'forge-settings',
    'latest.json',
  ])
  expect(readdirSync(HOME, { recursive: true }).filter((name) => /anvil/.test(name))).toEqual([])
  expect(readdirSync(repo.root).filter((name) => /\.(tmp|lock)$/.test(name))).toEqual([])
})

test.for([
  ['an unknown key', { enviroments: {} }, {}, /enviroments.*environments/s],
  ['a wrong value', { environments: { f: { kind: 'fork', chain: 'bse' } } }, {}, /f\.chain.*base/s],
  ['an unknown environment', {}, { FORKBENCH_ENV: 'nowhere' }, /"nowhere".*Choose from local/s],
  ['a missing binary', { anvil: './none' }, {}, /`anvil` option names \.\/none/],
  ['a bad flag', { environments: { l: { kind: 'local', anvilArgs: ['--nope'] } } }, {}, /'--nope'/],
])('%s is one message and exit 2', async ([, options, env, message]) => {
  const { exitCode, output, run } = await makeRepo({ options, files }).bench([], env)
  expect([exitCode, output, run]).toEqual([2, expect.stringMatching(message), undefined])
  expect(output).not.toMatch(/^\s+(at|❯) .*(dist|node_modules)/m)
})

test("a compile error fails the run with forge's message", async () => {
  const broken = 'pragma solidity ^0.8.0; contract Broken { uint x = nothing; }'
  const repo = makeRepo({ files: { ...files, 'contracts/Broken.sol': broken } })
  const { exitCode, output } = await repo.bench()
  expect([exitCode, output]).toEqual([2, expect.stringMatching(/Undeclared identifier/)])
})

function watch(repo, env) {
  const vitest = repo.vitest(['bench', '--watch'], env)
  onTestFinished(async () => {
    vitest.kill('SIGINT')
    await vitest
  })
}

test('in watch mode, a live environment runs once and a local one again', async () => {
  const network = await startNetwork()
  const sending = (label) =>
    benchText(`await measure.send('${label}', { to: chain.accounts[0].address })`)
  const repo = makeRepo({
    options: liveOptions(network.url),
    files: { 'a.bench.ts': sending('first') },
  })
  watch(repo, { ...liveEnvironment, FORKBENCH_ENV: 'local,live' })
  const measured = () =>
    repo.has('.forkbench/latest.json') &&
    repo.run().measurements.map((each) => `${each.environment} ${each.label}`)
  await expect.poll(measured).toEqual(['local first', 'live first'])
  repo.write({ 'a.bench.ts': sending('second') })
  await expect.poll(measured).toEqual(['local second'])
  expect(await network.nonce()).toBe(1)
})

test('in watch mode, editing a contract rebuilds and reruns', async () => {
  const contract = (body) => `pragma solidity ^0.8.0; contract Small { ${body} }`
  const repo = makeRepo({
    files: {
      'contracts/Small.sol': contract(''),
      'a.bench.ts': benchText(`await measure.deploy('deploy', { contract: 'Small' })`),
    },
  })
  watch(repo)
  const size = () => repo.has('.forkbench/latest.json') && repo.run().measurements[0].code.size
  const before = await until(size)
  repo.write({ 'contracts/Small.sol': contract('uint256 public number;') })
  await expect.poll(size).toBeGreaterThan(before)
})
