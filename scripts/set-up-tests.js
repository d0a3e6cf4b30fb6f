// Installs what the tests need and `npm ci` does not bring.
import { existsSync, readFileSync } from 'node:fs'
import { execa } from 'execa'

const QUIET_INSTALL = ['--ignore-scripts', '--no-audit', '--no-fund']

const succeeds = async (file, args, options) =>
  !(await execa(file, args, { reject: false, ...options })).failed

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

/** With apt, as root or through sudo with no password. Elsewhere their tests say that they skip. */
async function installSystemPackages(programs) {
  const missing = []
  for (const name of programs) if (!(await succeeds(name, ['--version']))) missing.push(name)
  if (missing.length === 0) return
  const [file, ...prefix] = process.getuid?.() === 0 ? ['apt-get'] : ['sudo', '-n', 'apt-get']
  const apt = (...args) =>
    succeeds(file, [...prefix, ...args], { env: { DEBIAN_FRONTEND: 'noninteractive' } })
  console.log(`Installing ${missing.join(' and ')} for the tests…`)
  await apt('update')
  for (const name of missing)
    if (!(await apt('install', '-y', '--no-install-recommends', name)))
      console.warn(`Could not install ${name}: its tests will be skipped.`)
}

await Promise.all([
  installHardhatEngine(),
  installBundler(),
  installSystemPackages(['redis-server', 'chromium']),
])
