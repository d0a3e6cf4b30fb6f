import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { expect, test } from 'vitest'
import { bareRepo } from '../support/packed.js'
import { readPublicNames } from '../support/public-names.js'
import { readPublicTypes } from '../support/public-types.js'
import { project } from '../support/repo.js'

const ts = createRequire(import.meta.url)('typescript')
const types = readPublicTypes(project)
const released = readFileSync(new URL('released-api.txt', import.meta.url), 'utf8')
  .trim()
  .split('\n')

test('every released name, option and flag is still there', () => {
  const names = new Set(readPublicNames(project))
  const isThere = (line) => names.has(line) || types.has(line.split(' > '))
  expect(released.filter((line) => !isThere(line))).toEqual([])

  const invented = [
    'command rpc --nothing',
    'forkbench value nothing',
    'forkbench/rpc value Pool',
    'forkbench/plugin type ForkbenchOptions > gate > nothing',
    "forkbench/rpc type PoolOptions > strategy > 'nothing'",
  ]
  expect(invented.filter(isThere)).toEqual([])
})

test('every public name and member has a comment that an editor shows', () => {
  expect(types.uncommented()).toEqual([])
})

test('every type that a public signature names is exported', () => {
  expect(types.unexported()).toEqual([])
})

const USAGE = `import { type Measurement, test } from 'forkbench'
import { forkbench } from 'forkbench/plugin'
import { createPool, type EndpointStats } from 'forkbench/rpc'
import { erc20Abi } from 'viem'

forkbench({ environments: { local: { kind: 'local' } } })
// @ts-expect-error: no such option
forkbench({ enviroments: {} })
createPool({ endpoints: ['http://127.0.0.1:8545'] }).stats() satisfies EndpointStats[]
// @ts-expect-error: no such strategy
createPool({ endpoints: [], strategy: 'random' })
// @ts-expect-error: a label is text
export const label: Measurement['label'] = 1
test('types', async ({ chain, measure }) => {
  const { gas } = await measure.send('send', { to: chain.accounts[0].address })
  gas.used satisfies bigint
  // @ts-expect-error: a bigint
  gas.used satisfies string
  const { address } = chain.accounts[1]
  const token = { address, abi: erc20Abi }
  await measure.write('each', (index) => ({ ...token, functionName: 'approve', args: [address, BigInt(index)] }))
  await measure.write('by signature', { ...token, functionName: 'approve(address,uint256)', args: [address, 1n] })
})`

test('the packed types and code work in ESM and CommonJS projects', async () => {
  const repo = await bareRepo({ 'a.mts': USAGE, 'a.cts': USAGE, 'a.ts': USAGE })
  const parsed = new Map()
  /** The errors in the files and in forkbench's own .d.ts. Other packages' are not ours to check. */
  function errorsOf(files, module, moduleResolution) {
    const json = { module, moduleResolution, target: 'es2022', strict: true, types: [] }
    const { options } = ts.convertCompilerOptionsFromJson(json, repo.root)
    const host = ts.createCompilerHost(options)
    const { getSourceFile } = host
    host.getSourceFile = (path, how) => {
      const key = `${path} ${how.impliedNodeFormat}`
      if (!parsed.has(key)) parsed.set(key, getSourceFile(path, how))
      return parsed.get(key)
    }
    const program = ts.createProgram(files.map(repo.path), options, host)
    const ours = program.getSourceFiles().filter(({ fileName }) => fileName.startsWith(repo.root))
    expect(ours.length).toBeGreaterThan(files.length + 3)
    return ts.formatDiagnostics(
      ours.flatMap((file) => program.getSemanticDiagnostics(file)),
      host,
    )
  }
  expect(errorsOf(['a.mts', 'a.cts'], 'nodenext', 'nodenext')).toBe('')
  expect(errorsOf(['a.ts'], 'preserve', 'bundler')).toBe('')

  const { all } = await repo.start(process.execPath, [
    '--input-type=commonjs',
    '--print',
    "typeof require('forkbench/rpc').createPool + typeof require('forkbench/plugin').forkbench",
  ])
  expect(all).toBe('functionfunction')
})
