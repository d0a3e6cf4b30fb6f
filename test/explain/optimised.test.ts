import { chmodSync, readdirSync, readFileSync, rmSync } from 'node:fs'
import { expect, test } from 'vitest'
import { partsOf } from '../../src/results/explanation.js'
import { linkRepo } from '../support/linked-repo.js'
import { benchText, CACHED_SOLC, repoAt, scratchFolder } from '../support/repo.js'

const LEDGER = readFileSync(new URL('Ledger.sol', import.meta.url), 'utf8')

function repoWith(files, options, settings = '') {
  const repo = repoAt(scratchFolder())
  linkRepo(repo.root, [], CACHED_SOLC)
  repo.configure({ explain: true, ...options })
  repo.write({ 'package.json': '{ "type": "module" }', ...files })
  repo.edit('foundry.toml', 'optimizer_runs = 200', `optimizer_runs = 999999\n${settings}`)
  return repo
}

/** What a measurement wrote and logged, as the comments in Ledger.sol put it. */
const effectsOf = ({ explanation }) =>
  partsOf(explanation)
    .filter(({ kind }) => kind === 'storage-write' || kind === 'log')
    .map(({ line, subject }) => `${line} ${subject}`)

const COMMENTED = LEDGER.split('\n').flatMap((text, index) =>
  text.includes('; // ') ? `${index + 1} ${text.split('; // ')[1]}` : [],
)

test.for(['optimised', 'via-IR'])(
  'every write has its line and variable, on Anvil and in a forge test (%s)',
  async (build) => {
    const repo = repoWith(
      {
        'contracts/Ledger.sol': LEDGER,
        'a.bench.ts': benchText(`
          const ledger = await chain.deploy({ contract: 'Ledger' })
          const { address } = await chain.deploy({ contract: 'Front', args: [ledger.address] })
          await measure.write('setA', { ...ledger, functionName: 'setA', args: [1n] })
          await measure.write('setB', { ...ledger, functionName: 'setB', args: [1n] })
          await measure.write('move', { ...ledger, functionName: 'move', args: [address] })
          await measure.write('proxied', { ...ledger, address, functionName: 'move', args: [1n, 'x'] })`),
        'forge-test/Ledger.t.sol': `pragma solidity ^0.8.24;
          import {Front, Ledger} from "../contracts/Ledger.sol";
          contract LedgerTest {
            Ledger ledger;
            Ledger front;
            function setUp() public { ledger = new Ledger(); front = Ledger(address(new Front(address(ledger)))); }
            function test_all() public { ledger.setA(1); ledger.setB(1); ledger.move(address(front)); front.move(1, "x"); }
          }`,
      },
      { forgeTests: true },
      `via_ir = ${build === 'via-IR'}`,
    )
    const { run, by } = await repo.pass()
    const { true: inForge = [], false: onAnvil } = Object.groupBy(
      run.measurements.filter(({ kind }) => kind === 'write'),
      ({ forgeTest }) => `${forgeTest !== undefined}`,
    )
    for (const measurements of [onAnvil, inForge])
      expect(measurements.flatMap(effectsOf).sort()).toEqual(COMMENTED.toSorted())

    const scopesOf = (label) =>
      new Set(partsOf(by(label).explanation).flatMap((p) => p.scope ?? []))
    expect([scopesOf('setA'), scopesOf('setB')]).toEqual([
      new Set(['Ledger.setA']),
      new Set(['Ledger.setB']),
    ])
    const { name, parts, calls } = by('proxied').explanation
    expect([by('move').explanation.name, name, calls[0].name]).toEqual([
      'Ledger.move(address)',
      'Front.fallback (move(uint256,string))',
      'Ledger.move(uint256,string)',
    ])
    expect(scopesOf('move')).toContain('Ledger.move(address)')
    expect(parts.map(({ subject }) => subject)).toContain('eip1967.proxy.implementation')
  },
)

test('a delegation, a second compiler profile, a fallback, Yul, and a solc that fails', async () => {
  const repo = repoWith(
    {
      'contracts/Box.sol': `pragma solidity ^0.8.20;
        contract Box { uint n; function set() external { n = 1; } fallback() external payable { n = 2; } }`,
      'contracts/Hot.sol': `pragma solidity ^0.8.20; import './Box.sol';
        contract Hot { Box b = new Box(); function go() external { b.set(); } }`,
      'contracts/Y.yul': `object "Y" {
        code { datacopy(0, dataoffset("Y_deployed"), datasize("Y_deployed")) return(0, datasize("Y_deployed")) }
        object "Y_deployed" { code { sstore(0, calldataload(0)) } } }`,
      'a.bench.ts': benchText(`
        const box = await chain.deploy({ contract: 'Box' })
        const owner = chain.accounts[1]
        const authorizationList = [await owner.signAuthorization({ address: box.address, chainId: 8453, nonce: 0 })]
        await measure.write('delegating', { ...box, address: owner.address, functionName: 'set', authorizationList })
        await measure.write('go', { ...(await chain.deploy({ contract: 'Hot' })), functionName: 'go' })
        await measure.send('pay', { to: box.address, value: 1n })
        await measure.send('yul', { to: (await chain.deploy({ contract: 'Y' })).address, data: '0x12345678' })`),
    },
    {},
    `additional_compiler_profiles = [{ name = "fast", via_ir = true }]
compilation_restrictions = [{ paths = "contracts/Hot.sol", via_ir = true }]`,
  )
  const { run, by } = await repo.pass()
  const frames = [
    by('delegating').explanation,
    by('go').explanation.calls[0],
    by('pay').explanation,
  ]
  expect(
    frames.map(({ name, parts }) => [name, parts.find((p) => p.kind === 'storage-write')]),
  ).toMatchObject(
    ['Box.set', 'Box.set', 'Box.fallback'].map((scope) => [
      scope,
      { scope, subject: 'n', line: 2 },
    ]),
  )
  expect(by('yul').explanation).toMatchObject({
    name: 'Y 0x12345678',
    parts: expect.arrayContaining([{ kind: 'storage-write', gas: 22_100 }]),
  })
  expect(run.measurements.flatMap(({ missing }) => missing?.explanation ?? [])).toEqual([])

  // The analysis is kept, so a solc that can no longer compile is missed only once that is gone.
  const { version } = JSON.parse(repo.read('node_modules/solc/package.json'))
  repo.write({ 'solc.sh': `#!/bin/sh\n[ "$1" = --version ] && echo "Version: ${version}"\n` })
  chmodSync(repo.path('solc.sh'), 0o755)
  repo.edit('foundry.toml', /^solc = .*/m, 'solc = "./solc.sh"')
  const kept = readdirSync(repo.path('.forkbench/analysis')).find((name) =>
    repo.read(`.forkbench/analysis/${name}`).includes('"contracts":{"contracts/Box.sol"'),
  )
  rmSync(repo.path(`.forkbench/analysis/${kept}`))
  const again = await repo.pass()
  expect(again.by('go').explanation.parts).toEqual(by('go').explanation.parts)
  expect(again.by('pay').missing.explanation).toMatch(/^no lines or variables for Box: /)
  expect(again.by('pay').explanation.parts).toContainEqual({ kind: 'storage-write', gas: 22_100 })
})
