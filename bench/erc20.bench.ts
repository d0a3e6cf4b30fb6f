import { expect, test } from 'forkbench'

const supply = 10n ** 24n

// Measurements with one label and different variants share a row of the report.
test.for(['OpenZeppelin', 'Solady'])('%s ERC-20', async (variant, { chain, measure }) => {
  const [owner, holder, spender] = chain.accounts
  const deployment = { contract: `${variant}Token`, args: [supply] }
  const { contract: token } = await measure.deploy('deploy', deployment, { variant })

  const transfer = { ...token, functionName: 'transfer', args: [holder.address, 100n] }
  const first = await measure.write('transfer to a new holder', transfer, { variant })
  const second = await measure.write('transfer to an existing holder', transfer, { variant })
  expect(second.gas.used).toBeLessThan(first.gas.used)

  const approve = { ...token, functionName: 'approve', args: [spender.address, 500n] }
  await measure.write('approve', approve, { variant })
  await measure.write(
    'transferFrom',
    {
      ...token,
      account: spender,
      functionName: 'transferFrom',
      args: [owner.address, holder.address, 100n],
    },
    { variant },
  )

  const balanceOf = { ...token, functionName: 'balanceOf', args: [holder.address] }
  const balance = await measure.read('balanceOf', balanceOf, { variant })
  expect(balance.result).toBe(300n)
})
