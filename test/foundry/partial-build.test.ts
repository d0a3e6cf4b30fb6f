import { expect, test } from 'vitest'
import { openArtifacts } from '../../dist/foundry/artifacts.js'
import { findBinary } from '../../dist/foundry/binaries.js'
import { buildContracts } from '../../dist/foundry/build.js'
import { forgeRepo, HEADER, suiteText } from '../forge-tests/repo.js'

test('files that do not compile are listed with their errors, and the rest is built', async () => {
  const repo = forgeRepo({
    'test/Fine.t.sol': suiteText('function test_a() public { vault.read(); }', 'Fine'),
    'test/Helper.sol': suiteText('function help() public { vault.newer(); }', 'Helper'),
    'test/Helped.t.sol': `${HEADER}import "./Helper.sol";\ncontract Helped is Helper {}`,
    'test/[new].t.sol': `${HEADER}import "../src/Absent.sol";`,
    'src/mocks/Mock.sol': `${HEADER}contract Mock is Absent {}`,
  })
  const build = () => buildContracts(findBinary('forge'), repo.root, { leaveOutBroken: true })
  const built = await build()
  expect(built.broken).toEqual({
    'src/mocks/Mock.sol': expect.stringContaining('Identifier not found'),
    'test/Helped.t.sol': expect.stringMatching(/^test\/Helper\.sol: .*"newer" not found/),
    'test/Helper.sol': expect.stringContaining('"newer" not found'),
    'test/[new].t.sol': expect.stringContaining('Absent.sol'),
  })
  expect(openArtifacts(built).get('Fine').source).toBe('test/Fine.t.sol')

  repo.edit('src/Vault.sol', 'total = 9', 'total = nine')
  await expect(build()).rejects.toMatchObject({ code: 'BUILD_FAILED' })
})

test('under dynamic linking, no test keeps the old code of a contract', async () => {
  const repo = forgeRepo(
    {
      'test/Code.t.sol': suiteText(
        'function test_a() public pure returns (bytes memory) { return type(Vault).runtimeCode; }',
        'Code',
      ),
    },
    {},
    'dynamic_test_linking = true',
  )
  const build = async () => openArtifacts(await buildContracts(findBinary('forge'), repo.root))
  await build()
  repo.edit('src/Vault.sol', 'total = 9', 'total = 0xdeadbeef')
  const artifacts = await build()
  expect(artifacts.get('Vault').runtime.object).toContain('deadbeef')
  expect(artifacts.get('Code').runtime.object).toContain('deadbeef')
})
