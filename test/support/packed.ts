import { cpSync, existsSync, mkdirSync, readFileSync, renameSync } from 'node:fs'
import { join } from 'node:path'
import { inject } from 'vitest'
import { linkPackages } from './linked-repo.js'
import { project, repoAt, scratchFolder } from './repo.js'

const { scripts: _, ...manifest } = JSON.parse(readFileSync(join(project, 'package.json'), 'utf8'))

const TOKEN = `// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;
import {ERC20} from "@openzeppelin/contracts/token/ERC20/ERC20.sol";
contract Token is ERC20("Token", "TKN") {
  constructor(uint256 supply) { _mint(msg.sender, supply); }
}`

/** The path of the tarball. The first test that asks for it packs it. */
export async function packTarball() {
  const path = join(inject('templates'), 'forkbench.tgz')
  if (!existsSync(path)) renameSync(await packCopy(), path)
  return path
}

/** Packs a copy without its scripts, because `prepare` would rebuild `dist` under the other tests. */
async function packCopy() {
  const copy = repoAt(scratchFolder('package'))
  for (const name of [...manifest.files, 'README.md', 'LICENSE'])
    cpSync(join(project, name), copy.path(name), { recursive: true })
  copy.write({ 'package.json': JSON.stringify(manifest) })
  const { stdout } = await copy.start('npm', ['pack', '--silent', '--offline'])
  return copy.path(stdout.trim())
}

/** A Foundry repo with the tarball unpacked in it, and only the packages that it declares. */
export async function bareRepo(files = {}) {
  const repo = repoAt(scratchFolder())
  const home = repo.path('node_modules/forkbench')
  mkdirSync(home, { recursive: true })
  await repo.start('tar', ['xzf', await packTarball(), '--strip-components=1', '-C', home])
  const { dependencies, peerDependencies, optionalDependencies } = manifest
  const declared = Object.keys({ ...dependencies, ...peerDependencies, ...optionalDependencies })
  linkPackages(repo.root, [...declared, 'solc', '@types/node'])
  repo.write({
    'foundry.toml': `[profile.default]
solc = "./node_modules/forkbench/${manifest.bin['forkbench-solc']}"
libs = []
remappings = ["@openzeppelin/=${project}node_modules/@openzeppelin/"]`,
    'src/Token.sol': TOKEN,
    ...files,
  })
  return { ...repo, cli: (args) => repo.start(join(home, manifest.bin.forkbench), args) }
}
