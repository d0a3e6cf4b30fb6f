import { expect, test } from 'forkbench'

test.for(['OpenZeppelin', 'Solady'])('%s ERC-721', async (library, { chain, measure }) => {
  const [owner, holder, operator] = chain.accounts
  const { contract: nft } = await measure.deploy('deploy', { contract: `${library}Nft` })

  await measure.write('first mint', { ...nft, functionName: 'mint', args: [owner.address, 1n] })
  await measure.write(
    'later mint',
    (index) => ({ ...nft, functionName: 'mint', args: [owner.address, BigInt(2 + index)] }),
    { iterations: 3 },
  )
  await measure.write('approve', { ...nft, functionName: 'approve', args: [operator.address, 1n] })
  await measure.write('transferFrom', {
    ...nft,
    functionName: 'transferFrom',
    args: [owner.address, holder.address, 1n],
  })

  const ownerOf = await measure.read('ownerOf', { ...nft, functionName: 'ownerOf', args: [1n] })
  expect(ownerOf.result).toBe(holder.address)
})
