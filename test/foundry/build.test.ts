import { expect, test } from 'vitest'
import { forgeRepo, HEADER } from '../forge-tests/repo.js'
import { benchText } from '../support/repo.js'

const contract = (body) =>
  `${HEADER}contract C { uint a; uint b; function f() external { ${body} } }`
const callF = (name) =>
  benchText(`const c = await chain.deploy({ contract: ${name} })
await measure.write('f', { ...c, functionName: 'f' })`)
const plainRepo = (files, settings) => forgeRepo(files, { forgeTests: false }, settings)

test('an artifact that an earlier build left in `out` is never deployed', async () => {
  const repo = plainRepo({
    'src/C.sol': contract('a = 1;'),
    'src/v2/C.sol': contract('a = 2;'),
    'a.bench.ts': callF("'src/v2/C.sol:C'"),
  })
  const before = (await repo.pass(['-u'])).by('f').gas.used
  await repo.start('rm', ['src/C.sol'])
  repo.write({ 'src/v2/C.sol': contract('a = 2; b = 2;') })
  const { exitCode, by } = await repo.bench()
  expect(exitCode).toBe(1)
  expect(by('f').gas.used - before).toBeGreaterThanOrEqual(22_100)
})

test("the profile is the one that forge used, and forge's warnings are shown", async () => {
  const repo = plainRepo(
    { 'src/C.sol': contract('a = 1;'), 'a.bench.ts': callF("'C'"), '.env': 'FOUNDRY_PROFILE=ci' },
    'optimiser_runs = 5\n[profile.ci]\noptimizer_runs = 7',
  )
  const { run, output } = await repo.pass()
  expect(run.compiler).toMatchObject({ profile: 'ci', optimizerRuns: 7 })
  expect(output).toContain('unknown `optimiser_runs`')
  const absent = await repo.pass([], { FOUNDRY_PROFILE: 'nope' })
  expect(absent.run.compiler).toMatchObject({ profile: 'default', optimizerRuns: 200 })
})

test('tests are compiled only where a bench needs them, and a Yul object deploys', async () => {
  const repo = plainRepo({
    'src/Y.yul': `object "Y" {
  code { datacopy(0, dataoffset("r"), datasize("r")) return(0, datasize("r")) }
  object "r" { code { sstore(0, 1) } }
}`,
    'test/Slow.t.sol': `${HEADER}contract Slow { this does not compile }`,
    'test/mocks/C.sol': contract('a = 1;'),
    'a.bench.ts': callF("'C'"),
    'yul.bench.ts': benchText(`await chain.deploy({ contract: 'Y' })
const { address } = await chain.deploy({ contract: 'src/Y.yul:Y' })
await measure.send('store', { to: address })`),
  })
  // PUSH1, PUSH0 and a cold SSTORE.
  expect((await repo.pass()).by('store').gas.used).toBe(`${21_000 + 3 + 2 + 22_100}`)

  repo.write({
    'test/Slow.t.sol': contract('b = 1;').replace('contract C', 'contract Late'),
    'a.bench.ts': callF("'La' + 'te'"),
  })
  expect((await repo.pass(['a.bench'])).by('f').gas.used).toBeDefined()
})
