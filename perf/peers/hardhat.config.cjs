require('@nomicfoundation/hardhat-ethers')
require('hardhat-gas-reporter')
const { TASK_COMPILE_SOLIDITY_GET_SOLC_BUILD } = require('hardhat/builtin-tasks/task-names')
const { subtask } = require('hardhat/config')

// forkbench's own solc, so that both compile the same code and neither downloads a compiler.
const solc = (file) => require.resolve(`../../node_modules/solc/${file}`)
const { version } = require(solc('package.json'))
subtask(TASK_COMPILE_SOLIDITY_GET_SOLC_BUILD, async () => ({
  compilerPath: solc('soljson.js'),
  isSolcJs: true,
  version,
  longVersion: version,
}))

module.exports = {
  solidity: {
    version,
    settings: { optimizer: { enabled: true, runs: 200 }, evmVersion: 'prague' },
  },
  gasReporter: {
    enabled: true,
    offline: true,
    L2: 'base',
    gasPrice: 0.005,
    baseFee: 0.3,
    blobBaseFee: 0.016,
    token: 'ETH',
    tokenPrice: '3000',
  },
}
