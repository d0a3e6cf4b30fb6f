import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { execa } from 'execa'
import { findBinary } from '../../dist/foundry/binaries.js'

export const project = fileURLToPath(new URL('../../', import.meta.url))

const LINKED = ['vitest', 'viem', 'solc', '@openzeppelin']
const TIME_LIMIT = 600_000
const parent = mkdtempSync(join(tmpdir(), 'forkbench-perf-'))

export const removeRepos = () => rmSync(parent, { recursive: true, force: true })

export function configText(options = {}) {
  return `import { forkbench } from 'forkbench/plugin'
export default { plugins: [forkbench(${JSON.stringify(options)})] }`
}

export function runIn(cwd, file, args, env) {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(FORKBENCH|FOUNDRY|GITHUB)_/.test(name),
  )
  return execa(file, args, {
    cwd,
    env: { ...Object.fromEntries(inherited), CI: 'true', NO_COLOR: '1', ...env },
    extendEnv: false,
    stdin: 'ignore',
    timeout: TIME_LIMIT,
  })
}

/** A compiled Foundry repo with the example's OpenZeppelin token, and forkbench linked into it. */
export async function makeRepo(files) {
  const root = mkdtempSync(join(parent, 'repo-'))
  const path = (name) => join(root, name)
  const foundry = readFileSync(join(project, 'foundry.toml'), 'utf8')
  const all = {
    'package.json': '{ "type": "module" }',
    'foundry.toml': foundry
      .replace('./dist', './node_modules/forkbench/dist')
      .replaceAll('=node_modules/', `=${project}node_modules/`),
    'vitest.config.js': configText(),
    ...files,
  }
  for (const [name, text] of Object.entries(all)) {
    mkdirSync(dirname(path(name)), { recursive: true })
    writeFileSync(path(name), text)
  }
  cpSync(join(project, 'contracts/OpenZeppelin.sol'), path('contracts/OpenZeppelin.sol'))
  mkdirSync(path('node_modules'))
  symlinkSync(project, path('node_modules/forkbench'))
  for (const name of LINKED)
    symlinkSync(join(project, 'node_modules', name), path(`node_modules/${name}`))

  const node = (args, env) => runIn(root, process.execPath, args, env)
  const repo = {
    path,
    json: (name) => JSON.parse(readFileSync(path(name), 'utf8')),
    forge: (args) => runIn(root, findBinary('forge'), args),
    cli: (args, env) => node([join(project, 'dist/cli/main.js'), ...args], env),
    bench: (args = [], env = {}) =>
      node(['node_modules/vitest/vitest.mjs', 'bench', '--run', ...args], env),
  }
  await repo.forge(['build'])
  return repo
}

/** A bench file of `count` tests, each of one transfer to a new holder. */
export function transfersText(count) {
  return `import { test as base } from 'forkbench'
const test = base.extend('token', { scope: 'file' }, ({ chain }) =>
  chain.deploy({ contract: 'OpenZeppelinToken', args: [10n ** 24n] }))
for (let index = 1; index <= ${count}; index++)
  test('transfer ' + index, async ({ chain, measure, token }) => {
    const args = [chain.accounts[1].address, BigInt(index)]
    await measure.write('transfer', { ...token, functionName: 'transfer', args })
  })`
}
