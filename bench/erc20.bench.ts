import { expect, test } from 'forkbench'

const supply = 10n ** 24n

test.for(['OpenZeppelin', 'Solady'])('%s ERC-20', async (library, { chain, measure }) => {
  const [owner, holder, spender] = chain.accounts
  const { contract: token } = await measure.deploy('deploy', {
    contract: `${library}Token`,
    args: [supply],
  })

  const transfer = { ...token, functionName: 'transfer', args: [holder.address, 100n] }
  const first = await measure.write('transfer to a new holder', transfer)
  const second = await measure.write('transfer to an existing holder', transfer)
  expect(second.gas.used).toBeLessThan(first.gas.used)

  await measure.write('approve', {
    ...token,
    functionName: 'approve',
    args: [spender.address, 500n],
  })
  await measure.write('transferFrom', {
    ...token,
    account: spender,
    functionName: 'transferFrom',
    args: [owner.address, holder.address, 100n],
  })

  const balance = await measure.read('balanceOf', {
    ...token,
    functionName: 'balanceOf',
    args: [holder.address],
  })
  expect(balance.result).toBe(300n)
})
