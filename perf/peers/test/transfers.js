const { loadFixture } = require('@nomicfoundation/hardhat-network-helpers')
const { ethers } = require('hardhat')

async function deploy() {
  const [, holder] = await ethers.getSigners()
  return { holder, token: await ethers.deployContract('OpenZeppelinToken', [10n ** 24n]) }
}

for (let index = 1; index <= 1000; index++)
  it(`transfer ${index}`, async () => {
    const { token, holder } = await loadFixture(deploy)
    await token.transfer(holder.address, index)
  })
