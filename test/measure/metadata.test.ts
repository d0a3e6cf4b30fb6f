import { expect, test } from 'vitest'
import { makeRepo } from '../support/repo.js'

const COPIES = 8

const source = (note) => `pragma solidity ^0.8.24;
// note ${note}
contract Child { function take(address) external {} function spawn() external returns (address made) { assembly { made := create(0, 0, 0) } } }
contract Factory {
  function make() external returns (Child) { return new Child{salt: 0}(); }
  function code() external pure returns (bytes memory) { return type(Child).creationCode; }
  function deploy(bytes memory init) external { assembly { pop(create2(0, add(init, 32), mload(init), 1)) } }
  function look(address) external pure {}
}`

const BENCH = `import { test } from 'forkbench'
import { getContractAddress } from 'viem'
test.for([...Array(${COPIES}).keys()])('%i', async (copy, { chain, measure }) => {
  const file = 'contracts/C' + copy + '.sol'
  const { contract: factory } = await measure.deploy('nested', { contract: file + ':Factory' })
  const bytecode = await chain.read({ ...factory, functionName: 'code' })
  const at = (salt) => getContractAddress({ opcode: 'CREATE2', from: factory.address, salt, bytecode })
  const child = { address: at('0x00'), abi: chain.abi(file + ':Child') }

  await measure.write('predicted', { ...factory, functionName: 'look', args: [at('0x01')] })
  await measure.write('init code', { ...factory, functionName: 'deploy', args: [bytecode] })
  await chain.write({ ...factory, functionName: 'make' })
  await chain.write({ ...child, functionName: 'spawn' })
  await measure.write('to and argument', { ...child, functionName: 'take', args: [child.address] })
  const grandchild = getContractAddress({ from: child.address, nonce: 1n })
  await measure.read('grandchild', { ...factory, functionName: 'look', args: [grandchild] }, { iterations: 1, warmups: 0 })
  await measure.write('fixed', { ...factory, functionName: 'look', args: [factory.address] })
})`

test.for([
  ['legacy and ipfs', {}],
  ['via-IR and bzzr1', { FOUNDRY_VIA_IR: 'true', FOUNDRY_BYTECODE_HASH: 'bzzr1' }],
])('a comment moves the real figures and never the normalized ones: %s', async ([, env]) => {
  const copies = Array.from({ length: COPIES }, (_, copy) => [
    `contracts/C${copy}.sol`,
    source(copy),
  ])
  const repo = makeRepo({
    files: {
      ...Object.fromEntries(copies),
      'contracts/Fixtures.sol': 'pragma solidity ^0.8.24;',
      'a.bench.ts': BENCH,
    },
  })
  const { run } = await repo.pass([], env)
  const values = (label, figure) =>
    new Set(
      run.measurements
        .filter((each) => each.label === label)
        .map((each) => JSON.stringify(figure(each))),
    )

  const moved = ['nested', 'predicted', 'init code', 'to and argument', 'grandchild']
  expect(moved.some((label) => values(label, ({ gas }) => gas.used).size > 1)).toBe(true)
  for (const label of moved) {
    const normalized = values(label, ({ gas, size }) => [gas.normalized, size?.normalized])
    expect([label, normalized.size]).toEqual([label, 1])
    // The stand-ins have no zero byte, so they cost what the dearest real copy does.
    const dearest = Math.max(
      ...values(label, ({ gas }) => Number(gas.used))
        .values()
        .map(Number),
    )
    expect([...values(label, ({ gas }) => Number(gas.normalized))]).toEqual([`${dearest}`])
  }
  expect([...values('fixed', ({ gas }) => gas.normalized)]).toEqual([undefined])
})
