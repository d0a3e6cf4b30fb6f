// Installs the npm packages that the tests need and `npm ci` does not bring, all inside this repo.
import { existsSync, readFileSync } from 'node:fs'
import { execa } from 'execa'

const QUIET_INSTALL = ['--ignore-scripts', '--no-audit', '--no-fund']

/** npm on Node 20 silently skips Hardhat's engine, which asks for Node 22. This runs on 22. */
async function installHardhatEngine() {
  const engine = 'node_modules/@nomicfoundation/edr'
  const { optionalDependencies } = JSON.parse(readFileSync(`${engine}/package.json`))
  const musl =
    process.platform === 'linux' && !process.report.getReport().header.glibcVersionRuntime
  const name = Object.keys(optionalDependencies).find(
    (each) =>
      each.includes(`${process.platform}-${process.arch}`) && each.endsWith('musl') === musl,
  )
  if (!name || existsSync(`node_modules/${name}`)) return
  const wanted = `${name}@${optionalDependencies[name]}`
  await execa('npm', ['install', '--no-save', ...QUIET_INSTALL, wanted], { stdio: 'inherit' })
}

async function installBundler() {
  const cwd = 'test/support/alto'
  if (existsSync(`${cwd}/node_modules/.package-lock.json`)) return
  await execa('npm', ['ci', ...QUIET_INSTALL], { cwd, stdio: 'inherit' })
}

await Promise.all([installHardhatEngine(), installBundler()])
