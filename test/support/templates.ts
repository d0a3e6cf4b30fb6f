import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { execa } from 'execa'
import { findBinary } from '../../src/foundry/binaries.js'

const project = fileURLToPath(new URL('../../', import.meta.url))
const { devDependencies } = JSON.parse(readFileSync(join(project, 'package.json'), 'utf8'))
const LINKED = [
  'vitest',
  'viem',
  'solc',
  '@account-abstraction',
  'account-abstraction-0.6',
  'account-abstraction-0.7',
  '@uniswap',
]

/** Compiles the two repos that tests copy, once. */
export default async function setUp({ provide }) {
  const folder = mkdtempSync(join(tmpdir(), 'forkbench-templates-'))
  const config = readFileSync(join(project, 'foundry.toml'), 'utf8')
    .replace('"./dist/cli/solc.js"', JSON.stringify(join(project, 'dist/cli/solc.js')))
    .replaceAll('=node_modules/', `=${project}node_modules/`)
  const templates = {
    fixtures: { 'test/fixtures': 'contracts' },
    example: { contracts: 'contracts', bench: 'bench' },
  }
  await Promise.all(
    Object.entries(templates).map(async ([name, copies]) => {
      const root = join(folder, name)
      mkdirSync(join(root, 'node_modules'), { recursive: true })
      symlinkSync(project, join(root, 'node_modules/forkbench'))
      for (const each of LINKED)
        symlinkSync(join(project, 'node_modules', each), join(root, 'node_modules', each))
      for (const [from, to] of Object.entries(copies))
        cpSync(join(project, from), join(root, to), { recursive: true })
      cpSync(join(project, '.gitignore'), join(root, '.gitignore'))
      writeFileSync(join(root, 'foundry.toml'), config)
      writeFileSync(join(root, 'package.json'), JSON.stringify({ type: 'module', devDependencies }))
      await execa(findBinary('forge'), ['build'], { cwd: root })
    }),
  )
  provide('templates', folder)
  return () => rmSync(folder, { recursive: true, force: true })
}
