import { expect, test } from 'forkbench'

test.for(['OpenZeppelin', 'Solady'])('%s ERC-721', async (variant, { chain, measure }) => {
  const [owner, holder, operator] = chain.accounts
  const deployment = { contract: `${variant}Nft` }
  const { contract: nft } = await measure.deploy('deploy', deployment, { variant })
  const call = (functionName: string, ...args: unknown[]) => ({ ...nft, functionName, args })

  await measure.write('first mint', call('mint', owner.address, 1n), { variant })
  await measure.write('later mint', (index) => call('mint', owner.address, BigInt(2 + index)), {
    variant,
    iterations: 3,
  })
  await measure.write('approve', call('approve', operator.address, 1n), { variant })
  const transfer = call('transferFrom', owner.address, holder.address, 1n)
  await measure.write('transferFrom', transfer, { variant })

  const ownerOf = await measure.read('ownerOf', call('ownerOf', 1n), { variant })
  expect(ownerOf.result).toBe(holder.address)
})
