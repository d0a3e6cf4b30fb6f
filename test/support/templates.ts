import { execFileSync } from 'node:child_process'
import { cpSync, existsSync, mkdtempSync, readFileSync, renameSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { findBinary } from '../../dist/foundry/binaries.js'
import { CACHED_SOLC, cleanEnvironment, linkRepo, project } from './linked-repo.js'

const { devDependencies } = JSON.parse(readFileSync(join(project, 'package.json'), 'utf8'))
const LINKED = [
  '@account-abstraction',
  'account-abstraction-0.6',
  'account-abstraction-0.7',
  'account-abstraction-0.9',
  '@uniswap',
]

/** What each template copies from this project, and to where. */
const TEMPLATES = {
  fixtures: { 'test/fixtures': 'contracts' },
  example: { contracts: 'contracts', bench: 'bench', script: 'script' },
}

/** The path of a compiled repo for tests to copy. The first test that asks for it builds it. */
export function templateIn(folder, name) {
  const path = join(folder, name)
  if (existsSync(path)) return path
  const root = mkdtempSync(`${path}-`)
  linkRepo(root, LINKED, CACHED_SOLC)
  for (const [from, to] of Object.entries(TEMPLATES[name]))
    cpSync(join(project, from), join(root, to), { recursive: true })
  cpSync(join(project, '.gitignore'), join(root, '.gitignore'))
  writeFileSync(join(root, 'package.json'), JSON.stringify({ type: 'module', devDependencies }))
  execFileSync(findBinary('forge'), ['build'], { cwd: root, env: cleanEnvironment() })
  try {
    renameSync(root, path)
  } catch (error) {
    // Another worker may have built it meanwhile.
    if (!existsSync(path)) throw error
  }
  return path
}
