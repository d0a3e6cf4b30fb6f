import { join } from 'node:path'
import { expect, onTestFinished, test, vi } from 'vitest'
import { findPackageManager, forkbenchSource } from '../../src/cli/package-manager.js'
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
])(
  'with %j in %s, started by "%s", packages are added by %s',
  async ([files, folder, agent, add]) => {
    vi.stubEnv('npm_config_user_agent', agent)
    onTestFinished(() => vi.unstubAllEnvs())
    expect((await findPackageManager(join(folderWith(files), folder))).add).toBe(add)
  },
)

test.for([
  ['file:../forkbench-0.1.0.tgz', 'forkbench@../forkbench-0.1.0.tgz'],
  ['file:../app/my files/f.tgz', "'forkbench@./my files/f.tgz'"],
  ['git+https://user:token@localhost/f.git', "forkbench@<the path of forkbench's tarball>"],
])('a copy that npx took from %s is installed as %s', ([forkbench, source]) => {
  const root = folderWith({ 'npx/package.json': JSON.stringify({ dependencies: { forkbench } }) })
  expect(forkbenchSource(join(root, 'app'), join(root, 'npx/node_modules/forkbench'))).toBe(source)
})
