import { expect, test } from 'vitest'
import { liveEnvironment, liveOptions, startNetwork } from '../support/live.js'
import { makeRepo } from '../support/repo.js'

const TOKENS = `// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;
import {ERC20} from "solady/tokens/ERC20.sol";
contract Slim is ERC20 {
  function name() public pure override returns (string memory) { return ""; }
  function symbol() public pure override returns (string memory) { return ""; }
}
contract Forwarder {
  address target;
  constructor(address to) { target = to; }
  fallback(bytes calldata data) external returns (bytes memory result) {
    bool ok;
    (ok, result) = target.delegatecall(data);
    require(ok);
  }
}
// Vyper hashes the slot before the key.
contract SlotFirst {
  function balanceOf(address a) external view returns (uint256 b) {
    bytes32 slot = keccak256(abi.encode(3, a));
    assembly { b := sload(slot) }
  }
}
// As USDC, which keeps its blacklist in the top bit.
contract TopFlag {
  mapping(address => uint256) words;
  function mark(address a) external { words[a] = 1 << 255 | 9; }
  function marked(address a) external view returns (bool) { return words[a] >> 255 == 1; }
  function balanceOf(address a) external view returns (uint256) { return words[a] << 1 >> 1; }
}
contract LowFlag {
  mapping(address => uint256) words;
  function mark(address a) external { words[a] = 9 << 1 | 1; }
  function marked(address a) external view returns (bool) { return words[a] & 1 == 1; }
  function balanceOf(address a) external view returns (uint256) { return words[a] >> 1; }
}
contract Packed {
  struct Entry { uint32 before; uint96 balance; uint128 behind; }
  mapping(address => Entry) entries;
  function mark(address a) external { entries[a] = Entry(7, 9, 8); }
  function marked(address a) external view returns (bool) { return entries[a].before == 7 && entries[a].behind == 8; }
  function balanceOf(address a) external view returns (uint256) { return entries[a].balance; }
}
contract Facade {
  Packed state = new Packed();
  function balanceOf(address a) external view returns (uint256) { return state.balanceOf(a); }
}
// Its one holder's balance is the whole pool, so writing the pool would read back right.
contract Rebasing {
  uint256 pool = 300;
  mapping(address => uint256) shares;
  constructor() { shares[msg.sender] = 100; }
  function balanceOf(address a) external view returns (uint256) { return shares[a] * pool / 100; }
}`

const ON_ANVIL = `import { expect, test } from 'forkbench'
const amount = 123456789012345678901n
const balanceOf = (chain, token, { address }) => chain.read({ ...token, functionName: 'balanceOf', args: [address] })

test('a proxy of Solady, whose tokens then move', async ({ chain, measure }) => {
  const [holder, other] = chain.accounts
  const { address, abi } = await chain.deploy({ contract: 'Slim' })
  const token = await chain.deploy({ contract: 'Forwarder', args: [address], abi })
  await chain.deal(token.address, holder.address, amount)
  await measure.write('transfer', { ...token, functionName: 'transfer', args: [other.address, 1n] })
  expect(await balanceOf(chain, token, holder)).toBe(amount - 1n)
  await chain.deal(token.address, holder.address, 0n)
  expect(await balanceOf(chain, token, holder)).toBe(0n)
  expect(await balanceOf(chain, token, other)).toBe(1n)
})
test.for(['SlotFirst', 'Facade'])('%s', async (contract, { chain }) => {
  const token = await chain.deploy({ contract })
  await chain.deal(token.address, chain.accounts[1].address, amount)
  expect(await balanceOf(chain, token, chain.accounts[1])).toBe(amount)
})
test.for([['TopFlag', 255n], ['LowFlag', 255n], ['Packed', 96n]])('%s', async ([contract, bits], { chain }) => {
  const [holder] = chain.accounts
  const token = await chain.deploy({ contract })
  await chain.write({ ...token, functionName: 'mark', args: [holder.address] })
  for (const dealt of [2n ** bits - 1n, 0n, amount]) {
    await chain.deal(token.address, holder.address, dealt)
    expect(await balanceOf(chain, token, holder)).toBe(dealt)
    expect(await chain.read({ ...token, functionName: 'marked', args: [holder.address] })).toBe(true)
  }
  await expect(chain.deal(token.address, holder.address, 2n ** bits + 5n)).rejects.toThrow('too few bits')
  expect(await balanceOf(chain, token, holder)).toBe(amount)
})
test('what cannot be dealt', async ({ chain }) => {
  const [holder] = chain.accounts
  const token = await chain.deploy({ contract: 'Rebasing' })
  await expect(chain.deal(token.address, holder.address, 1000n)).rejects.toThrow('rebasing')
  expect(await balanceOf(chain, token, holder)).toBe(300n)
  await expect(chain.deal(holder.address, token.address, 1n)).rejects.toThrow('does not answer')
  await expect(chain.deal(token, holder.address, 1n)).rejects.toThrow('is not an address')
  await expect(chain.deal(token.address, holder.address, -1n)).rejects.toThrow('not negative')
})

const address = '0x00000000000000000000000000000000000c0de5'
test("code, and Anvil's methods", async ({ chain }) => {
  const { client } = chain
  await chain.setCode(address, '0x60015460005260206000f3')
  await expect(chain.setCode(address, '0x123')).rejects.toThrow('whole bytes')
  const id = await client.snapshot()
  await client.setStorageAt({ address, index: 1, value: '0x' + '2a'.padStart(64, '0') })
  expect(BigInt((await client.call({ to: address })).data)).toBe(42n)
  await client.revert({ id })
  expect(BigInt((await client.call({ to: address })).data)).toBe(0n)

  const before = await client.getBlock()
  await client.setNextBlockTimestamp({ timestamp: before.timestamp + 500n })
  await client.mine({ blocks: 1 })
  expect((await client.getBlock()).timestamp).toBe(before.timestamp + 500n)
  await client.mine({ blocks: 10 })
  expect(await client.getBlockNumber()).toBe(before.number + 11n)

  const account = '0x000000000000000000000000000000000000bEEF'
  await client.setBalance({ address: account, value: 10n ** 18n })
  await client.setNonce({ address: account, nonce: 5 })
  await client.impersonateAccount({ address: account })
  await chain.send({ account, to: address })
  expect(await client.getTransactionCount({ address: account })).toBe(6)
})
test('the next test sees none of it', async ({ chain }) => {
  expect(await chain.client.getCode({ address })).toBeUndefined()
})`

test("deal finds a balance in any layout, and setCode and Anvil's methods work", async () => {
  const repo = makeRepo({
    files: { 'contracts/Tokens.sol': TOKENS, 'bench/chain.bench.ts': ON_ANVIL },
  })
  expect((await repo.pass()).output).toMatch(/Tests +9 passed/)
})

const ON_LIVE = `import { test } from 'forkbench'
const address = '0x00000000000000000000000000000000000c0de5'
test('deal', ({ chain }) => chain.deal(address, address, 1n))
test('setCode', ({ chain }) => chain.setCode(address, '0x00'))
test('setBalance', ({ chain }) => chain.client.setBalance({ address, value: 1n }))
test('send', async ({ chain, measure }) => { await measure.send('send', { to: address }) })`

test('on a live network they skip the test', async () => {
  const network = await startNetwork()
  const repo = makeRepo({
    options: liveOptions(network.url),
    files: { 'bench/chain.bench.ts': ON_LIVE },
  })
  expect((await repo.pass([], liveEnvironment)).output).toMatch(/1 passed \| 3 skipped/)
})
