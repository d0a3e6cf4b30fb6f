import { cpSync, existsSync } from 'node:fs'
import { join } from 'node:path'
import { execa } from 'execa'
import { project } from '../../test/support/linked-repo.js'
import { runIn, TIME_LIMIT } from './repo.js'

const root = join(project, 'perf/.scratch')

/** Hardhat 2 and hardhat-gas-reporter with the same token, compiled. They are installed once. */
export async function setUpHardhat() {
  cpSync(join(project, 'perf/peers'), root, { recursive: true })
  cpSync(join(project, 'contracts/OpenZeppelin.sol'), join(root, 'contracts/OpenZeppelin.sol'))
  if (!existsSync(join(root, 'node_modules/.package-lock.json'))) {
    console.log('Installing Hardhat 2 and hardhat-gas-reporter into perf/.scratch…')
    await execa('npm', ['install', '--ignore-scripts', '--no-audit', '--no-fund'], {
      cwd: root,
      timeout: TIME_LIMIT,
    })
  }
  const hardhat = (...args) =>
    runIn(root, process.execPath, ['node_modules/hardhat/internal/cli/cli.js', ...args])
  await hardhat('compile')
  return (file) => hardhat('test', file)
}
