import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { execa } from 'execa'
import { inject, onTestFinished } from 'vitest'
import { CACHED_SOLC, cleanEnvironment, configText, project, writeFiles } from './linked-repo.js'
import { templateIn } from './templates.js'

export { CACHED_SOLC, cleanEnvironment, configText, project }

/** Node keeps compiled modules here, so that each child process loads viem and vitest sooner. */
const NODE_COMPILE_CACHE = join(project, 'node_modules/.cache/tests/node')

/** The text of a bench file with one test, around the body of that test. */
export function benchText(body, name = 'case') {
  return `import { expect, test } from 'forkbench'\ntest('${name}', async ({ chain, measure }) => {\n${body}\n})\n`
}

export function scratchFolder(name = 'repo') {
  const parent = mkdtempSync(join(tmpdir(), 'forkbench-'))
  onTestFinished(() => rmSync(parent, { recursive: true, force: true }))
  mkdirSync(join(parent, name))
  return join(parent, name)
}

/** Files and commands in one folder. */
export function repoAt(root) {
  const start = (file, args, env) =>
    execa(file, args, {
      cwd: root,
      env: cleanEnvironment({ NODE_COMPILE_CACHE, ...env }),
      extendEnv: false,
      reject: false,
      all: true,
      timeout: 110_000,
      killSignal: 'SIGKILL',
    })
  const repo = {
    root,
    start,
    path: (name) => join(root, name),
    has: (name) => existsSync(join(root, name)),
    read: (name) => readFileSync(join(root, name), 'utf8'),
    write: (files) => writeFiles(root, files),
    edit: (name, from, to) => repo.write({ [name]: repo.read(name).replace(from, to) }),
    configure: (options, test) => repo.write({ 'vitest.config.js': configText(options, test) }),
    vitest: (args, env) =>
      start(process.execPath, [join(root, 'node_modules/vitest/vitest.mjs'), ...args], env),
    cli: (args, env) => start(process.execPath, [join(project, 'dist/cli/main.js'), ...args], env),
    git: (...args) =>
      start('git', ['-c', 'user.name=test', '-c', 'user.email=test@localhost', ...args]),
    run: () => JSON.parse(repo.read('.forkbench/latest.json')),
    /** Runs the suite. `by` finds a measurement by its label. */
    async bench(args = [], env = {}) {
      rmSync(join(root, '.forkbench/latest.json'), { force: true })
      const { exitCode, all: output } = await repo.vitest(['bench', '--run', ...args], env)
      const run = repo.has('.forkbench/latest.json') ? repo.run() : undefined
      const by = (label, environment) =>
        run.measurements.find(
          (each) => each.label === label && (!environment || each.environment === environment),
        )
      return { exitCode, output, run, by }
    },
    /** The same, and fails with the output unless the suite passes. */
    async pass(args, env) {
      const result = await repo.bench(args, env)
      if (result.exitCode !== 0)
        throw new Error(`vitest bench exited ${result.exitCode}:\n${result.output}`)
      return result
    },
  }
  return repo
}

/** A Foundry repo of its own for one test, from a compiled template: `fixtures` or `example`. */
export function makeRepo({ template = 'fixtures', options, test, files = {}, name } = {}) {
  const root = scratchFolder(name)
  cpSync(templateIn(inject('templates'), template), root, {
    recursive: true,
    verbatimSymlinks: true,
    preserveTimestamps: true,
  })
  const repo = repoAt(root)
  repo.configure(options, test)
  repo.write(files)
  return repo
}

/** Only what must repeat exactly. */
export function figuresOf(run, environment) {
  return run.measurements
    .filter((each) => !environment || each.environment === environment)
    .map(({ id, transactionHash, gas, size, fee }) => ({ id, transactionHash, gas, size, fee }))
}
