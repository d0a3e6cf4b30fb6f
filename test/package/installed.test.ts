import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { publint } from 'publint'
import { expect, test } from 'vitest'
import { blocksOf } from '../support/docs.js'
import { bareRepo, packTarball } from '../support/packed.js'
import { configText, project } from '../support/repo.js'

const COUNTER = `pragma solidity ^0.8.0;
contract Counter { uint256 public count; function increment() external { count++; } }`

const WORKFLOW = '.github/workflows/gas.yml'

const MOCKS = `pragma solidity ^0.8.0;
contract AMockToken { uint256 n; function mint() external { n++; } }
contract ATestToken { uint256 n; function mint() external { n++; } }
contract ASuite { bool public IS_TEST; function setUp() external { IS_TEST = true; } }`

test('publint finds nothing in the tarball', async () => {
  const tarball = new Uint8Array(readFileSync(await packTarball())).buffer
  expect((await publint({ pack: { tarball }, strict: true })).messages).toEqual([])
})

test('init makes a bare Foundry repo run, and a second init overwrites nothing', async () => {
  const repo = await bareRepo({
    'src/Counter.sol': COUNTER,
    'src/Helpers.sol': MOCKS,
    'src/mocks/Aardvark.sol': COUNTER.replace('Counter', 'Aardvark'),
  })
  const { exitCode, stdout } = await repo.cli(['init'])
  expect(exitCode).toBe(0)
  expect(stdout).toMatch(/^Building the repo with forge/)
  expect(repo.read('vitest.config.mts')).toContain('forgeTests: true')
  const { by } = await repo.pass()
  expect(by('deploy').id).toContain('> Counter >')
  expect(by('send ether').gas.used).toBe('21000')

  const mine = { 'bench/first.bench.ts': '// mine', 'package.json': '{}' }
  repo.write(mine)
  expect((await repo.cli(['init'])).all).not.toContain('Wrote')
  for (const [name, text] of Object.entries(mine)) expect(repo.read(name)).toBe(text)
})

test("init leaves the repo's own config alone, and the command that it names runs", async () => {
  const own = 'export default {}'
  const repo = await bareRepo({ 'package.json': '{}', 'vitest.config.mjs': own })
  const { stdout } = await repo.cli(['init'])
  const { run } = await repo.pass(/`npx vitest bench --run (.*?)`/.exec(stdout)[1].split(' '))
  expect(run.measurements.map(({ label }) => label)).toEqual(['send ether'])
  expect(repo.read('vitest.config.mjs')).toBe(own)
})

test('init fails with the build, and writes nothing', async () => {
  const repo = await bareRepo({ 'src/Broken.sol': 'pragma solidity ^0.8.0; contract {' })
  const { exitCode, all } = await repo.cli(['init'])
  expect(exitCode).toBe(2)
  expect(all).toContain('src/Broken.sol')
  expect(all).not.toMatch(/Wrote|Next:/)
  expect(['package.json', 'bench', 'vitest.config.mts'].filter(repo.has)).toEqual([])
})

test('init --workflow writes the workflow of the docs, and names what Yarn lacks', async () => {
  const repo = await bareRepo({ 'package-lock.json': '{}' })
  await repo.cli(['init', '--workflow'])
  const documented = blocksOf('yaml').find((text) => text.startsWith(`# ${WORKFLOW}\n`))
  expect(repo.read(WORKFLOW)).toBe(documented)

  repo.write({ 'package.json': '{ "packageManager": "yarn@4.9.1" }' })
  const { stdout } = await repo.cli(['init'])
  expect(stdout).toContain('Run `yarn add -D vite`')
  expect(stdout).toContain('Run `yarn vitest bench --run`')
})

test("the docs' bench files run", async () => {
  const files = blocksOf('ts').flatMap((code) => {
    const path = /^\/\/ (bench\/\S+)/.exec(code)?.[1]
    return path ? [[path, code]] : []
  })
  const repo = await bareRepo({ ...Object.fromEntries(files), 'vitest.config.mjs': configText() })
  const { run } = await repo.pass()
  const measured = new Set(run.measurements.map(({ id }) => id.split(' > ')[0]))
  expect([...measured]).toEqual(files.map(([path]) => path).sort())
  expect(measured.size).toBeGreaterThan(3)
})

const CONST_ABI = `import { test } from 'forkbench'
import { erc20Abi as abi } from 'viem'
test('types', async ({ chain, measure }) => {
  const token = await chain.deploy({ abi, bytecode: '0x' })
  const { result, gas } = await measure.read('a', { ...token, functionName: 'symbol' })
  result satisfies string
  gas?.used satisfies bigint | undefined
  // @ts-expect-error: a string
  result satisfies bigint
  // @ts-expect-error: no such function
  await measure.write('b', { ...token, functionName: 'transfr', args: [token.address, 1n] })
  // @ts-expect-error: not a bigint
  await measure.write('c', { ...token, functionName: 'transfer', args: [token.address, '1'] })
  // @ts-expect-error: not a read
  await chain.read({ ...token, functionName: 'transfer', args: [token.address, 1n] })
})`

test("the docs' examples type-check, and a const ABI's names, arguments and results are checked", async () => {
  const sources = [...blocksOf('ts'), CONST_ABI].map((code, index) => [`${index}.mts`, code])
  const compilerOptions = {
    module: 'nodenext',
    target: 'es2024',
    types: ['node'],
    strict: true,
    noUncheckedIndexedAccess: true,
    skipLibCheck: true,
    noEmit: true,
  }
  const repo = await bareRepo({
    ...Object.fromEntries(sources),
    'tsconfig.json': JSON.stringify({ compilerOptions, files: sources.map(([name]) => name) }),
  })
  const { all, exitCode } = await repo.start(join(project, 'node_modules/.bin/tsc'), [])
  expect({ all, exitCode }).toEqual({ all: '', exitCode: 0 })
})
