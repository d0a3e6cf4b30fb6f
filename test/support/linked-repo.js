// Plain JavaScript with no vitest in it, because the speed benchmark makes its repos with this too.
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { inspect } from 'node:util'

export const project = fileURLToPath(new URL('../../', import.meta.url))

export const REAL_SOLC = join(project, 'dist/cli/solc.js')

/** For `solc` in a test repo's foundry.toml: npm's solc, kept loaded and behind a cache. */
export const CACHED_SOLC = join(project, 'test/support/solc/solc')

/** Nothing of the outer run, or of the developer's own set-up, reaches a repo. */
export function cleanEnvironment(extra = {}) {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(VITEST|FORKBENCH|FOUNDRY|GITHUB|NODE_ENV|TEST$|FORCE_COLOR|npm_)/.test(name),
  )
  return { ...Object.fromEntries(inherited), NO_COLOR: '1', ...extra }
}

export function configText(options = {}, test = {}) {
  const source = (value) => inspect(value, { depth: null, maxStringLength: null })
  return `import { forkbench } from 'forkbench/plugin'
export default { plugins: [forkbench(${source(options)})], test: ${source(test)} }\n`
}

export function writeFiles(root, files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true })
    writeFileSync(join(root, name), content)
  }
}

/** Gives a folder some of this project's installed packages. */
export function linkPackages(root, names) {
  for (const name of names) {
    const link = join(root, 'node_modules', name)
    mkdirSync(dirname(link), { recursive: true })
    symlinkSync(join(project, 'node_modules', name), link)
  }
}

/** Makes a folder a Foundry repo with this project's settings, and forkbench linked into it. */
export function linkRepo(root, morePackages = [], solc = REAL_SOLC) {
  linkPackages(root, ['vitest', 'viem', 'solc', ...morePackages])
  symlinkSync(project, join(root, 'node_modules/forkbench'))
  const config = readFileSync(join(project, 'foundry.toml'), 'utf8')
    .replace('"./dist/cli/solc.js"', JSON.stringify(solc))
    .replaceAll('=node_modules/', `=${project}node_modules/`)
  writeFiles(root, { 'foundry.toml': config })
}
