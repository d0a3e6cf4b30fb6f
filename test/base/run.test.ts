import { mkdirSync, readdirSync, rmSync, statSync, symlinkSync } from 'node:fs'
import { expect, test } from 'vitest'
import { findBinary } from '../../dist/foundry/binaries.js'
import { forgeRepo, HEADER, suiteText } from '../forge-tests/repo.js'
import { linkRepo } from '../support/linked-repo.js'
import { liveEnvironment, liveOptions, startNetwork } from '../support/live.js'
import { benchText, CACHED_SOLC, repoAt, scratchFolder } from '../support/repo.js'
import { commit, committed, git, stampsIn } from './repo.js'

const IGNORED = { '.gitignore': 'out\ncache\nnode_modules\n.env\n' }

/** Runs `--base`, and gives each row's change in gas by its id. A row that the base lacks is `new`. */
async function runAgainst(repo, ref, flags = [], env = {}) {
  const { exitCode, all: output } = await repo.cli(['run', '--base', ref, ...flags], env)
  if (!repo.has('.forkbench/base.json')) return { exitCode, output }
  const [base, head] = [JSON.parse(repo.read('.forkbench/base.json')), repo.run()]
  const before = new Map(base.measurements.map(({ id, gas }) => [id, gas.used]))
  const changes = Object.fromEntries(
    head.measurements.map(({ id, gas }) => [
      id,
      before.has(id) ? gas.used - before.get(id) : 'new',
    ]),
  )
  return { exitCode, output, base, head, changes }
}

const counter = (more = '', body = '') => `${HEADER}contract Counter {
  uint256 count;
  uint256 spare;
  function bump() external { count += 1; ${body} }
  function other() external { spare = 2; }
  ${more}
}`
const counterTest = (name, body, setUp = '') => `${HEADER}import "../src/Counter.sol";
contract ${name} {
  Counter counter;
  function setUp() public { ${setUp} counter = new Counter(); }
  function test_it() public { ${body} }
}`
const bump = `const counter = await chain.deploy({ contract: 'Counter' })
  await measure.write('bump', { ...counter, functionName: 'bump' })`

test("today's tests and benches run on the merge base's contracts, and unfit files in the base's version", async () => {
  const repo = forgeRepo({
    ...IGNORED,
    'src/Counter.sol': counter('function version() external pure returns (uint256) { return 1; }'),
    'test/Same.t.sol': counterTest('Same', 'counter.bump(); counter.other();'),
    'test/Calls.t.sol': counterTest('Calls', 'counter.bump();'),
    'test/Expects.t.sol': counterTest('Expects', 'counter.bump();'),
    'same.bench.ts': benchText(bump),
    'calls.bench.ts': benchText(bump),
    // On the base, this must be the base's artifact.
    'built.bench.ts': `import built from './out/Counter.sol/Counter.json'\n${benchText(`
      const counter = await chain.deploy({ abi: built.abi, bytecode: built.bytecode.object })
      await measure.write('bump', { ...counter, functionName: 'bump' })`)}`,
  })
  const left = await commit(repo)
  await commit(repo, { 'src/Counter.sol': counter('', 'revert("Reached main later");') })
  await git(repo, 'checkout', '-b', 'change', left)
  const added =
    'function version() external pure returns (uint256) { return 2; } function added() external {}'
  repo.write({
    'src/Counter.sol': counter(added, 'assembly { sstore(9, 1) }'),
    'test/Same.t.sol': counterTest('Same', 'counter.other(); counter.bump();', 'new Counter();'),
    'test/Calls.t.sol': counterTest('Calls', 'counter.bump(); counter.added();'),
    'test/Expects.t.sol': counterTest(
      'Expects',
      'counter.bump(); require(counter.version() == 2);',
    ),
    'test/New.t.sol': counterTest('New', 'counter.added();'),
    'calls.bench.ts': benchText(`${bump}
      await measure.write('added', { ...counter, functionName: 'added' })`),
  })
  const stamps = stampsIn(repo.root)

  const { exitCode, output, base, head, changes } = await runAgainst(repo, 'main', ['--explain'])
  expect(exitCode, output).toBe(1)
  expect(base.base).toEqual({
    ref: 'main',
    commit: left,
    unfit: [
      { file: 'calls.bench.ts', problem: 'fails', ownVersion: true },
      { file: 'test/Calls.t.sol', problem: 'does-not-compile', ownVersion: true },
      { file: 'test/Expects.t.sol', problem: 'fails', ownVersion: true },
      { file: 'test/New.t.sol', problem: 'does-not-compile', ownVersion: false },
    ],
  })
  for (const { file } of base.base.unfit) expect(output.split('Failed:').at(-1)).toContain(file)
  // A first write to a cold slot costs 22,100 gas, and finding the function a little more or less.
  const bumps = Object.entries(changes).filter(([id]) => id.endsWith('bump'))
  expect(bumps).toHaveLength(6)
  for (const [id, change] of bumps) expect(Math.abs(change - 22_100), id).toBeLessThan(50)
  expect(changes['test/New.t.sol > New > test_it > Counter.added']).toBe('new')
  expect(output).toMatch(/storage write.*Counter\.sol:6/)
  for (const run of [base, head])
    expect(
      run.measurements.flatMap(({ id, explanation }) => (explanation ? id : [])).sort(),
    ).toEqual(
      Object.keys(changes)
        .filter((id) => changes[id] !== 'new' && changes[id] !== 0)
        .sort(),
    )
  expect(stampsIn(repo.root)).toEqual(stamps)

  // The copies of the bench files are not the repo's, and the base's run is not the next run's.
  const plain = await repo.pass(['same.bench'])
  expect(plain.run.measurements).toHaveLength(1)
  expect(repo.has('.forkbench/base.json')).toBe(false)
})

test('results are kept until a test, a variable or an ignored file changes, and only what differs is compiled', async () => {
  const body = (more = '') => `function test_set() public {
    vault.post(bytes(vm.envString("SHELL_TEXT")));
    vault.post(bytes(vm.envString("FILE_TEXT"))); ${more} }`
  const repo = forgeRepo({
    ...IGNORED,
    '.env': 'FILE_TEXT=a',
    'src/Counter.sol': counter(),
    'test/Counter.t.sol': counterTest('Bumps', 'counter.bump();'),
    'test/Vault.t.sol': suiteText(body()),
  })
  await commit(repo)
  const tested = () => statSync(repo.path(`.forkbench/base/${slot()}/results.json`)).mtimeMs
  const slot = () => readdirSync(repo.path('.forkbench/base'))[0]
  const run = (text = 'a') => runAgainst(repo, 'main', [], { SHELL_TEXT: text })
  const builds = (root) => readdirSync(repo.path(`${root}/out/build-info`))
  const posts = ({ changes }) =>
    Object.keys(changes).flatMap((id) => (id.includes('post') ? changes[id] : []))

  await repo.start(findBinary('forge'), ['build'])
  const built = builds('.')
  repo.write({ 'src/Counter.sol': counter('', 'spare = 1;') })
  expect(await run()).toMatchObject({ exitCode: 1 })
  expect(builds(`.forkbench/base/${slot()}/tree`)).toEqual(built)
  const first = tested()

  repo.write({ 'src/Counter.sol': counter('// Only a comment') })
  expect(await run()).toMatchObject({ exitCode: 0 })
  expect(tested()).toBe(first)

  // Kept results would have the shorter calldata.
  expect(posts(await run('a longer text'))).toEqual([0, 0])
  repo.write({ '.env': 'FILE_TEXT=longer' })
  expect(posts(await run('a longer text'))).toEqual([0, 0])
  repo.write({ 'test/Vault.t.sol': suiteText(body('vault.post("new");')) })
  expect(posts(await run('a longer text'))).toEqual([0, 0, 0])
  expect(readdirSync(repo.path(`.forkbench/base/${slot()}/tree`))).not.toContain('.env')
})

const library = (name, body = '', more = '') =>
  `${HEADER}${more}\nlibrary ${name} { function work() internal { ${body} } }`
const write = (slot) => `assembly { sstore(${slot}, 1) }`

test("in a monorepo the base has its own submodules, workspace packages and compiler's settings", async () => {
  const inner = await committed({ 'Inner.sol': library('Inner') })
  const outer = await committed({
    'Outer.sol': library('Outer', 'Inner.work();', 'import "./inner/Inner.sol";'),
  })
  await git(outer, 'submodule', 'add', inner.root, 'inner')
  await commit(outer)
  const settings = (more) => `[profile.default]
solc = ${JSON.stringify(CACHED_SOLC)}
libs = ["lib", "node_modules"]
remappings = ["outer/=lib/outer/", "@org/=node_modules/@org/", "vendor/=node_modules/vendor/"]
${more}`
  const top = repoAt(scratchFolder())
  linkRepo(top.root)
  rmSync(top.path('foundry.toml'))
  const vendor = (version, body) => ({
    'node_modules/vendor/package.json': JSON.stringify({ version }),
    'node_modules/vendor/Vendor.sol': library('Vendor', body),
  })
  const repo = repoAt(top.path('packages/app'))
  repo.write({
    ...vendor('1.0.0'),
    'package.json': '{ "dependencies": { "vendor": "^1.0.0" } }',
    'foundry.toml': settings('optimizer = true'),
    'src/App.sol': `${HEADER}import "outer/Outer.sol"; import "@org/shared/Shared.sol"; import "vendor/Vendor.sol";
contract App {
  function nested() external { Outer.work(); }
  function shared() external { Shared.work(); }
  function vendor() external { Vendor.work(); }
  function plain(uint256) external {}
}`,
    'test/App.t.sol': `${HEADER}import "../src/App.sol";
contract AppTest {
  App app = new App();
  function test_all() public { app.nested(); app.shared(); app.vendor(); app.plain(1); }
}`,
  })
  mkdirSync(repo.path('node_modules/@org'))
  symlinkSync('../../../shared', repo.path('node_modules/@org/shared'))
  await commit(top, { ...IGNORED, 'packages/shared/Shared.sol': library('Shared') })
  await git(top, 'submodule', 'add', outer.root, 'packages/app/lib/outer')
  await git(top, 'submodule', 'update', '--init', '--recursive')
  await commit(top)

  // None of this is committed.
  repo.write({
    ...vendor('2.0.0', write(3)),
    'package.json': '{ "dependencies": { "vendor": "^2.0.0" } }',
    'foundry.toml': settings('optimizer = false'),
    'lib/outer/inner/Inner.sol': library('Inner', write(1)),
    '../shared/Shared.sol': library('Shared', write(2)),
  })
  const stamps = stampsIn(top.root)
  const writes = ({ changes }) =>
    Object.keys(changes).flatMap((id) => (changes[id] > 22_100 ? id.split('.').at(-1) : []))
  const result = await runAgainst(repo, 'main')
  expect(result.exitCode, result.output).toBe(1)
  expect(writes(result)).toEqual(['nested', 'shared'])
  expect(result.changes['test/App.t.sol > AppTest > test_all > App.plain']).toBeGreaterThan(0)
  expect([result.base.compiler.optimizer, result.head.compiler.optimizer]).toEqual([true, false])
  expect(result.head.git.prefix).toBe('packages/app/')
  expect(result.output.replace(/\s+/g, ' ')).toMatch(
    /vendor was 1\.0\.0 at main.*`npm install --ignore-scripts --prefix .forkbench\/packages vendor@1\.0\.0`/,
  )
  expect(stampsIn(top.root)).toEqual(stamps)

  repoAt(repo.path('.forkbench/packages')).write(vendor('1.0.0'))
  const installed = await runAgainst(repo, 'main')
  expect(writes(installed)).toEqual(['nested', 'shared', 'vendor'])
  expect(installed.output).not.toContain('vendor was')
})

test("a submodule's commit that the clone lacks is an error whose command mends it", async () => {
  const dependency = await committed({ 'Work.sol': library('Work') })
  const origin = forgeRepo({
    ...IGNORED,
    'src/Counter.sol': counter('', 'Work.work();').replace(
      'contract',
      'import "../lib/work/Work.sol"; contract',
    ),
    'test/Counter.t.sol': counterTest('Bumps', 'counter.bump();'),
  })
  await commit(origin)
  await git(origin, 'submodule', 'add', `file://${dependency.root}`, 'lib/work')
  await commit(origin)
  await commit(dependency, { 'Work.sol': library('Work', write(7)) })
  await git(origin, 'submodule', 'update', '--remote')
  await commit(origin)
  const repo = repoAt(scratchFolder())
  await git(repo, 'clone', '--recurse-submodules', '--shallow-submodules', origin.root, '.')
  symlinkSync(origin.path('node_modules'), repo.path('node_modules'))

  const { exitCode, output } = await runAgainst(repo, 'HEAD^')
  expect(exitCode, output).toBe(2)
  expect(repo.run().measurements).toHaveLength(1)
  const [, command] = /HEAD\^ has the submodule lib\/work at \w{7}.*Run `git (.*)`/.exec(output)
  await git(repo, ...command.split(' '))
  expect(Object.values((await runAgainst(repo, 'HEAD^')).changes)[0]).toBeCloseTo(22_100, -2)
})

test('a script runs for both sides on one block of a moving fork, and on a live network for today alone', async () => {
  const network = await startNetwork()
  const fork = { kind: 'fork', chain: 'base-sepolia', rpc: network.url }
  const repo = forgeRepo(
    {
      ...IGNORED,
      'src/Counter.sol': counter(),
      'script/Deploy.s.sol': `${HEADER}import "../src/Counter.sol";
interface Vm { function startBroadcast() external; }
contract Deploy {
  function run() external {
    Vm(0x7109709ECfa91a80626fF3989D68f67F5b1DD12D).startBroadcast();
    new Counter().bump();
  }
}`,
      'deploy.bench.ts': benchText("await measure.script('v1', 'script/Deploy.s.sol')"),
    },
    { forgeTests: false, environments: { fork, ...liveOptions(network.url).environments } },
  )
  await commit(repo)
  repo.write({ 'src/Counter.sol': counter('', write(9)) })
  const env = { ...liveEnvironment, FORKBENCH_ENV: 'fork,live' }

  const { exitCode, output, base, head, changes } = await runAgainst(repo, 'main', [], env)
  expect(exitCode, output).toBe(1)
  expect(changes['deploy.bench.ts > case > v1 > Counter.bump']).toBeCloseTo(22_100, -2)
  expect(base.environments).toMatchObject([{ name: 'fork', block: head.environments[0].block }])
  expect(await network.nonce()).toBe(2)
  expect(repo.has('forkbench-recordings')).toBe(false)
  const live = await runAgainst(repo, 'main', [], liveEnvironment)
  expect([live.exitCode, live.output]).toEqual([2, expect.stringContaining('never run for --base')])
})
