// Rewrites assets/predeploys.json from Optimism's published package. The result is committed, so
// that neither users nor a git install have to fetch those 128 MB.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { execa } from 'execa'

const source = '@eth-optimism/contracts-bedrock@0.17.3'
const names = ['GasPriceOracle', 'L1Block']
const artifact = (name) => `package/forge-artifacts/${name}.sol/${name}.json`
const cwd = mkdtempSync(join(tmpdir(), 'forkbench-predeploys-'))
const read = (path) => readFileSync(join(cwd, path), 'utf8')
const save = (name, text) => writeFileSync(new URL(`../assets/${name}`, import.meta.url), text)

try {
  const { stdout: tarball } = await execa('npm', ['pack', '--silent', source], { cwd })
  await execa('tar', ['xzf', tarball, 'package/LICENSE', ...names.map(artifact)], { cwd })
  const code = names.map((name) => [name, JSON.parse(read(artifact(name))).deployedBytecode.object])
  save('predeploys.json', `${JSON.stringify({ source, ...Object.fromEntries(code) }, null, 2)}\n`)
  save('predeploys.LICENSE', read('package/LICENSE'))
} finally {
  rmSync(cwd, { recursive: true })
}
