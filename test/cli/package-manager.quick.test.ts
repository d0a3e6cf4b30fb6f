import { join } from 'node:path'
import { expect, test } from 'vitest'
import { parse } from 'yaml'
import { findPackageManager, forkbenchSource } from '../../src/cli/package-manager.js'
import { workflowText } from '../../src/cli/workflow.js'
import { repoAt, scratchFolder } from '../support/repo.js'

function folderWith(files) {
  const repo = repoAt(scratchFolder())
  repo.write({ '.git/HEAD': '', ...files })
  return repo.root
}

test.for([
  [{}, '.', '', 'npm install -D'],
  [{}, '.', 'bun/1.3.0 npm/? node/v22', 'bun add -d'],
  [{ 'package-lock.json': '' }, '.', 'pnpm/10.1.0', 'npm install -D'],
  [{ 'yarn.lock': '', 'package.json': '{ damaged' }, '.', 'npm/11', 'yarn add -D'],
  [{ 'yarn.lock': '', 'package.json': '{"packageManager":"pnpm@10.1.0"}' }, '.', '', 'pnpm add -D'],
  [{ 'pnpm-workspace.yaml': '' }, '.', '', 'pnpm add -D -w'],
  [{ 'pnpm-workspace.yaml': '' }, 'packages/contracts', '', 'pnpm add -D'],
  [{ 'bun.lock': '', 'inner/.git': '' }, 'inner', '', 'npm install -D'],
])('with %j in %s, started by "%s", packages are added by %s', ([files, folder, agent, add]) => {
  expect(findPackageManager(join(folderWith(files), folder), agent).add).toBe(add)
})

test.for([
  ['file:../forkbench-0.1.0.tgz', 'forkbench@../forkbench-0.1.0.tgz'],
  ['file:../app/my files/f.tgz', "'forkbench@./my files/f.tgz'"],
  ['git+https://user:token@localhost/f.git', "forkbench@<the path of forkbench's tarball>"],
])('a copy that npx took from %s is installed as %s', ([forkbench, source]) => {
  const root = folderWith({ 'npx/package.json': JSON.stringify({ dependencies: { forkbench } }) })
  expect(forkbenchSource(join(root, 'app'), join(root, 'npx/node_modules/forkbench'))).toBe(source)
})

test('the workflow of a Foundry project in a subfolder works there', () => {
  const folder = 'apps/a: #b'
  const text = workflowText({ install: ['npm ci'], folder, action: 'node_modules/forkbench' })
  expect(parse(text).jobs.gas.steps.slice(3)).toMatchObject([
    { run: 'npm ci', 'working-directory': folder },
    { uses: './node_modules/forkbench', with: { 'working-directory': folder } },
    { with: { path: `${folder}/.forkbench` } },
  ])
})
