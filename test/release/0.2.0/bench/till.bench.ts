import { test } from 'forkbench'

test('till', async ({ chain, measure }) => {
  const { contract } = await measure.deploy('deploy', { contract: 'Till' })
  const call = (functionName, ...args) => ({ ...contract, functionName, args })
  await measure.write('clear when empty', call('clear'), { expectRevert: true })
  await measure.write('pay', call('pay', 5n), { iterations: 3 })
  await measure.read('total', call('total'))
  await measure.write('clear', call('clear'))
  await measure.write('post', call('post', `0x${'ab'.repeat(300)}`))
  await measure.send('send', { to: chain.accounts[1].address, value: 1n })
})

test('shop', async ({ measure, chain }) => {
  const { contract } = await measure.deploy('deploy', { contract: 'Shop' })
  await measure.write('open', { ...contract, functionName: 'open' })
  const address = await chain.client.readContract({ ...contract, functionName: 'till' })
  const { abi } = await chain.deploy({ contract: 'Till' })
  await measure.read('holds', { address, abi, functionName: 'holds', args: [address] })
  await measure.write('pay', { address, abi, functionName: 'pay', args: [1n] })
})

test.skip('later', () => {})
