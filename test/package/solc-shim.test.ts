import { join } from 'node:path'
import { expect, test } from 'vitest'
import { importReader } from '../../src/cli/solc-imports.js'
import { findBinary } from '../../src/foundry/binaries.js'
import { benchText, makeRepo, project, repoAt, scratchFolder } from '../support/repo.js'

test('the documented path of forkbench-solc works where nothing is linked there', async () => {
  const repo = makeRepo({
    files: {
      'foundry.toml':
        '[profile.default]\nsrc = "src"\noffline = true\nsolc = "./node_modules/.bin/forkbench-solc"',
      'src/Lone.sol': 'pragma solidity ^0.8.0;\ncontract Lone {}',
      'a.bench.ts': benchText(`await measure.deploy('deploy', { contract: 'Lone' })`),
    },
  })
  expect(repo.has('node_modules/.bin')).toBe(false)
  expect((await repo.pass()).by('deploy').kind).toBe('deploy')
})

test('forkbench-solc takes megabytes of source, and an import that leaves its remapping but not the repo', async () => {
  const repo = repoAt(scratchFolder())
  const source = (body) => `// SPDX-License-Identifier: MIT\npragma solidity ^0.8.0;\n${body}`
  const solc = join(project, 'dist/cli/solc.js')
  repo.write({
    'foundry.toml': `[profile.default]\noffline = true\nsolc = "${solc}"\nremappings = ["dep/=lib/dep/src/"]`,
    'lib/dep/src/Real.sol': source('contract Real {}'),
    'lib/dep/test/Mock.sol': source('import "../src/Real.sol"; contract Mock is Real {}'),
    'src/User.sol': source('import {Mock} from "dep/../test/Mock.sol"; contract User is Mock {}'),
    'src/Long.sol': source(`/* ${'long '.repeat(1_200_000)} */ contract Long {}`),
    '../Outside.sol': source('contract Outside {}'),
  })
  const built = await repo.start(findBinary('forge'), ['build'])
  expect(built.all).toContain('Compiler run successful')
  expect(repo.has('out/User.sol/User.json')).toBe(true)

  const read = importReader(['--base-path', repo.root])
  expect(read('../Outside.sol').error).toMatch(/outside of the allowed/)
  expect(read('src/Gone.sol').error).toMatch(/not found/)
  const allowing = importReader([
    '--base-path',
    repo.root,
    '--allow-paths',
    `gone,${repo.path('..')}`,
  ])
  expect(allowing('../Outside.sol').contents).toContain('contract Outside')
})
