import { expect, test } from 'forkbench'
import { toSimple7702SmartAccount } from 'viem/account-abstraction'

test('smart account', async ({ chain, measure }) => {
  const [, holder, owner] = chain.accounts
  const token = await chain.deploy({ contract: 'SoladyToken', args: [0n] })
  // `deal` needs Anvil, so a live network skips the test here and needs no bundler.
  await chain.deal(token.address, owner.address, 1000n)

  const entryPoint = await chain.entryPoint('0.8')
  const wallet = await chain.deploy({ contract: 'Wallet', args: [entryPoint.address] })
  const account = await toSimple7702SmartAccount({
    client: chain.client,
    owner,
    implementation: wallet.address,
  })

  const calls = [{ ...token, functionName: 'transfer', args: [holder.address, 100n] }]
  await measure.userOperation('delegate and transfer', { account, calls })
  const { userOperation, fee } = await measure.userOperation('transfer', { account, calls })
  expect(userOperation.actualGasCost).toBeGreaterThanOrEqual(fee.total)
})
