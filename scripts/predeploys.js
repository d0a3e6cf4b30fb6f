// Rewrites assets/predeploys.json from Optimism's published package and assets/WETH.sol. The result
// is committed, so that neither users nor a git install have to fetch those 128 MB. Build first.
// A contract added here needs its notice in assets/predeploys.LICENSE.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { execa } from 'execa'
import solc from 'solc'
import { createPublicClient, domainSeparator, encodeFunctionData, http, pad, toHex } from 'viem'
import { spawnPlainAnvil } from '../test/support/plain-anvil.js'

const SOURCE = '@eth-optimism/contracts-bedrock@0.17.3'
const BASE_CHAIN_ID = 8453
const PREINSTALLS_PATH = 'package/src/libraries/Preinstalls.sol'
const predeploy = (suffix) => `0x42${suffix.padStart(38, '0')}`

/** `initialize` is the argument that Base gave to the function of that name. */
const PREDEPLOYS = [
  // Slot 0 turns on the Ecotone and Fjord formulas.
  { name: 'GasPriceOracle', address: predeploy('0f'), storage: { '0x0': pad('0x0101') } },
  { name: 'L1Block', address: predeploy('15') },
  ...[
    {
      name: 'L2CrossDomainMessenger',
      address: predeploy('07'),
      initialize: '0x866E82a600A1414e583f7F13623F1aC5d58b0Afa',
    },
    {
      name: 'L2StandardBridge',
      address: predeploy('10'),
      initialize: '0x3154Cf16ccdb4C6d922629664174b904d80F2C35',
    },
    { name: 'OptimismMintableERC20Factory', address: predeploy('12'), initialize: predeploy('10') },
    { name: 'L1BlockNumber', address: predeploy('13') },
    { name: 'L2ToL1MessagePasser', address: predeploy('16') },
    { name: 'SchemaRegistry', address: predeploy('20') },
    { name: 'EAS', address: predeploy('21') },
  ].map((each) => ({ ...each, approximate: true })),
]

/** Those under the MIT licence. Safe's contracts and the EntryPoint are under the LGPL and GPL. */
const PREINSTALLS = ['MultiCall3', 'Permit2', 'Create2Deployer', 'SafeSingletonFactory']

const artifactPath = (name) => `package/forge-artifacts/${name}.sol/${name}.json`
const asset = (name) => new URL(`../assets/${name}`, import.meta.url)

async function fromArtifact(client, artifact, { initialize, ...contract }) {
  // Running the constructor fills in the immutables.
  const { data: code } = await client.call({ data: artifact.bytecode.object })
  if (!initialize) return { ...contract, code }
  const data = encodeFunctionData({ ...artifact, functionName: 'initialize', args: [initialize] })
  await client.request({ method: 'anvil_setCode', params: [contract.address, code] })
  const tracer = { tracer: 'prestateTracer', tracerConfig: { diffMode: true } }
  const params = [{ to: contract.address, data }, 'latest', tracer]
  const { post } = await client.request({ method: 'debug_traceCall', params })
  return { ...contract, code, storage: post[contract.address].storage }
}

function preinstall(library, name) {
  const address = new RegExp(`constant ${name} = (0x\\w+)`).exec(library)[1]
  const hex = new RegExp(`constant ${name}(?:Template)?Code =\\s+hex"(\\w+)"`).exec(library)[1]
  const code = Buffer.from(hex, 'hex')
  if (name === 'Permit2') {
    // Its two immutables, at the offsets that the library gives.
    const domain = { name, chainId: BASE_CHAIN_ID, verifyingContract: address }
    code.write(toHex(BASE_CHAIN_ID, { size: 32 }).slice(2), 6945, 'hex')
    code.write(domainSeparator({ domain }).slice(2), 6983, 'hex')
  }
  return { name, address, code: toHex(code) }
}

function weth() {
  const input = {
    language: 'Solidity',
    sources: { 'WETH.sol': { content: readFileSync(asset('WETH.sol'), 'utf8') } },
    settings: {
      // It must run under the oldest rules that can be pinned.
      evmVersion: 'paris',
      optimizer: { enabled: true, runs: 1_000_000 },
      metadata: { appendCBOR: false },
      outputSelection: { '*': { WETH: ['evm.deployedBytecode.object'] } },
    },
  }
  const { evm } = JSON.parse(solc.compile(JSON.stringify(input))).contracts['WETH.sol'].WETH
  const code = `0x${evm.deployedBytecode.object}`
  return { name: 'WETH', address: predeploy('06'), approximate: true, code }
}

const cwd = mkdtempSync(join(tmpdir(), 'forkbench-predeploys-'))
const read = (path) => readFileSync(join(cwd, path), 'utf8')
const anvil = spawnPlainAnvil(['--chain-id', `${BASE_CHAIN_ID}`])
try {
  const client = createPublicClient({ transport: http(await anvil.listening) })
  const { stdout: tarball } = await execa('npm', ['pack', '--silent', SOURCE], { cwd })
  const paths = [PREINSTALLS_PATH, ...PREDEPLOYS.map(({ name }) => artifactPath(name))]
  await execa('tar', ['xzf', tarball, ...paths], { cwd })
  const contracts = [weth(), ...PREINSTALLS.map((name) => preinstall(read(PREINSTALLS_PATH), name))]
  for (const each of PREDEPLOYS)
    contracts.push(await fromArtifact(client, JSON.parse(read(artifactPath(each.name))), each))
  const text = JSON.stringify({ source: SOURCE, contracts }, null, 2)
  writeFileSync(asset('predeploys.json'), `${text}\n`)
} finally {
  anvil.kill()
  rmSync(cwd, { recursive: true })
}
