#!/usr/bin/env node
// Answers the two calls that forge makes to a solc executable with the project's npm `solc`.
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { sourcesByCallback } from './solc-imports.js'

function fail(message: string): never {
  console.error(`forkbench-solc: ${message}`)
  process.exit(2)
}

function fromProject(id: string) {
  for (const base of [join(process.cwd(), 'foundry.toml'), import.meta.url]) {
    try {
      return createRequire(base)(id)
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'MODULE_NOT_FOUND') throw error
    }
  }
  return fail('the npm package `solc` is not installed. Run `npm install -D solc@<your version>`.')
}

if (process.argv.includes('--version')) {
  // Loading the compiler to ask it would add half a second to every forge command.
  const version: string = fromProject('solc/package.json').version.replace(/-.*/, '')
  console.log(`solc, the solidity compiler commandline interface\nVersion: ${version}`)
} else if (process.argv.includes('--standard-json')) {
  const { text } = await import('node:stream/consumers')
  const { input, read } = sourcesByCallback(await text(process.stdin), process.argv.slice(2))
  process.stdout.write(fromProject('solc').compile(input, { import: read }))
} else {
  fail('expected --version or --standard-json. Name it as `solc` in foundry.toml and run forge.')
}
