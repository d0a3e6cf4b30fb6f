import { cpSync, mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { execa } from 'execa'
import { findBinary } from '../../dist/foundry/binaries.js'
import {
  cleanEnvironment,
  configText,
  linkRepo,
  project,
  writeFiles,
} from '../../test/support/linked-repo.js'

export const TIME_LIMIT = 600_000
const parent = mkdtempSync(join(tmpdir(), 'forkbench-perf-'))

export const removeRepos = () => rmSync(parent, { recursive: true, force: true })

export function runIn(cwd, file, args, env) {
  return execa(file, args, {
    cwd,
    env: cleanEnvironment({ CI: 'true', ...env }),
    extendEnv: false,
    stdin: 'ignore',
    timeout: TIME_LIMIT,
  })
}

/** A compiled Foundry repo with the example's OpenZeppelin token, and forkbench linked into it. */
export async function makeRepo(files) {
  const root = mkdtempSync(join(parent, 'repo-'))
  const path = (name) => join(root, name)
  linkRepo(root)
  writeFiles(root, {
    'package.json': '{ "type": "module" }',
    'vitest.config.js': configText(),
    ...files,
  })
  cpSync(join(project, 'contracts/OpenZeppelin.sol'), path('contracts/OpenZeppelin.sol'))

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

/** A bench file of `count` tests, each of one transfer to a new holder, after `prelude`. */
export function transfersText(count, prelude = '') {
  return `import { test as base } from 'forkbench'
const test = base.extend('token', { scope: 'file' }, ({ chain }) =>
  chain.deploy({ contract: 'OpenZeppelinToken', args: [10n ** 24n] }))
for (let index = 1; index <= ${count}; index++)
  test('transfer ' + index, async ({ chain, measure, token }) => {
    ${prelude}
    const args = [chain.accounts[1].address, BigInt(index)]
    await measure.write('transfer', { ...token, functionName: 'transfer', args })
  })`
}
