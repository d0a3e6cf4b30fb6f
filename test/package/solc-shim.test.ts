import { expect, test } from 'vitest'
import { benchText, makeRepo } from '../support/repo.js'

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
