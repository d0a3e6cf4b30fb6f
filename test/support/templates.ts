import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { execa } from 'execa'
import { findBinary } from '../../src/foundry/binaries.js'
import { linkRepo, project } from './linked-repo.js'

const { devDependencies } = JSON.parse(readFileSync(join(project, 'package.json'), 'utf8'))
const LINKED = [
  '@account-abstraction',
  'account-abstraction-0.6',
  'account-abstraction-0.7',
  '@uniswap',
]

/** Compiles the two repos that tests copy, once. */
export default async function setUp({ provide }) {
  const folder = mkdtempSync(join(tmpdir(), 'forkbench-templates-'))
  const templates = {
    fixtures: { 'test/fixtures': 'contracts' },
    example: { contracts: 'contracts', bench: 'bench' },
  }
  await Promise.all(
    Object.entries(templates).map(async ([name, copies]) => {
      const root = join(folder, name)
      linkRepo(root, LINKED)
      for (const [from, to] of Object.entries(copies))
        cpSync(join(project, from), join(root, to), { recursive: true })
      cpSync(join(project, '.gitignore'), join(root, '.gitignore'))
      writeFileSync(join(root, 'package.json'), JSON.stringify({ type: 'module', devDependencies }))
      await execa(findBinary('forge'), ['build'], { cwd: root })
    }),
  )
  provide('templates', folder)
  return () => rmSync(folder, { recursive: true, force: true })
}
