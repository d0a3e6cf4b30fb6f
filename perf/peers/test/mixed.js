const { loadFixture } = require('@nomicfoundation/hardhat-network-helpers')
const { ethers } = require('hardhat')

async function deploy() {
  const [owner, spender, holder, stranger] = await ethers.getSigners()
  const token = await ethers.deployContract('OpenZeppelinToken', [10n ** 24n])
  await token.transfer(holder.address, 1n)
  await token.approve(spender.address, 10n ** 24n)
  return { owner, holder, stranger, token, asSpender: token.connect(spender) }
}

for (let index = 1; index <= 1000; index++)
  it(`call ${index}`, async () => {
    const { owner, holder, stranger, token, asSpender } = await loadFixture(deploy)
    const amount = 3n ** BigInt(index % 47)
    const to = (index % 2 ? holder : stranger).address
    await [
      () => token.transfer(to, amount),
      () => token.approve(to, amount),
      () => asSpender.transferFrom(owner.address, to, amount),
    ][index % 3]()
  })
