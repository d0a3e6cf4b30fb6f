// Stands in for a forge that cannot be installed from npm: `node imitated-forge.js <version> <args…>`
// runs the bundled forge, and changes what goes in and out as that version's source says that it would.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, readFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { json, text } from 'node:stream/consumers'
import { bundledBinary } from '../../dist/foundry/binaries.js'

const VM = '0x7109709ecfa91a80626ff3989d68f67f5b1dd12d'
const PRANK = '0xca669fa7'
const STATE = /^eth_get(Balance|Code|TransactionCount|StorageAt|AccountInfo)$/

const [version, ...args] = process.argv.slice(2)
const config = existsSync('foundry.toml') ? readFileSync('foundry.toml', 'utf8') : ''

const CHANGES = {
  '1.8.1': [showGasBeforeRefund, showPrankedCaller, prune],
  '1.10.1': [isolateDeployCode, showGasBeforeRefund, showPrankedCaller, prune],
  // No real version: one with a difference that forkbench does not know, and one with other output.
  '2.0.0': [chargeForReads],
  '3.0.0': [(arena) => arena.map(({ trace }) => trace)],
}

function ranAsTransaction({ trace, parent }, arena) {
  const deploysCode = trace.depth === 2 && arena[parent].trace.address === VM
  if (deploysCode) return version === '1.10.1' && trace.kind === 'CREATE'
  return trace.depth === 1 && trace.address !== VM && ['CALL', 'CREATE'].includes(trace.kind)
}

function showGasBeforeRefund(arena) {
  for (const { trace } of arena.filter((node) => ranAsTransaction(node, arena))) {
    trace.gas_used += trace.gas_refund_counter
    arena[0].trace.gas_used += trace.gas_refund_counter
  }
  return arena
}

function isolateDeployCode(arena) {
  for (const node of arena.filter((each) => each.trace.depth === 2)) {
    if (!ranAsTransaction(node, arena)) continue
    const code = Buffer.from(node.trace.data.slice(2), 'hex')
    const calldata = code.reduce((sum, byte) => sum + (byte ? 16 : 4), 0)
    const intrinsic = 53_000 + calldata + 2 * Math.ceil(code.length / 32)
    node.trace.gas_used += intrinsic - node.trace.gas_refund_counter
  }
  return arena
}

function showPrankedCaller(arena) {
  for (const [index, { trace }] of arena.entries())
    if (trace.address === VM && trace.data.startsWith(PRANK) && arena[index + 1])
      arena[index + 1].trace.caller = `0x${trace.data.slice(-40)}`
  return arena
}

function prune(arena) {
  const depth = process.env.FOUNDRY_TRACING_TRACE_DEPTH ?? /trace_depth = (\d+)/.exec(config)?.[1]
  return arena.filter(({ trace }) => trace.depth <= (depth ?? Infinity))
}

function chargeForReads(arena) {
  for (const { trace } of arena) if (trace.kind === 'STATICCALL') trace.gas_used += 100
  return arena
}

/** Pins the fork by its block's hash: it fetches that block again, and reads all state by the hash. */
async function pinByHash(url, block) {
  const post = (body) =>
    fetch(url, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ jsonrpc: '2.0', id: 1, ...body }),
    }).then((response) => response.json())
  const header = async (method, id) => (await post({ method, params: [id, false] })).result
  const { hash, number } = await header('eth_getBlockByNumber', `0x${(+block).toString(16)}`)
  const again = await header('eth_getBlockByHash', hash)
  if (again?.hash !== hash || again.number !== number) throw new Error(`no block ${hash}`)
  const server = createServer(async (request, response) => {
    const call = await json(request)
    if (STATE.test(call.method)) call.params.splice(-1, 1, { blockHash: hash })
    response.end(JSON.stringify(await post(call)))
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return `http://127.0.0.1:${server.address().port}`
}

async function main() {
  if (args[0] === '--version') return [0, `forge Version: ${version}\n`]
  const isNewer = version.startsWith('1.')
  const flagValue = (flag) => args.find((arg) => arg.startsWith(`${flag}=`))?.split('=')[1]
  const url = flagValue('--fork-url')
  if (url && isNewer)
    args[args.indexOf(`--fork-url=${url}`)] =
      `--fork-url=${await pinByHash(url, flagValue('--fork-block-number'))}`
  const defaults = ['isolate', 'dynamic_test_linking']
    .filter((key) => isNewer && !config.includes(`${key} =`))
    .map((key) => [`FOUNDRY_${key.toUpperCase()}`, 'true'])
  const env = { ...Object.fromEntries(defaults), ...process.env }
  const forge = spawn(bundledBinary('forge'), args, { env, stdio: ['ignore', 'pipe', 'inherit'] })
  const [stdout, [code]] = await Promise.all([text(forge.stdout), once(forge, 'exit')])
  if (args[0] !== 'test' || !stdout.startsWith('{')) return [code, stdout]
  const change = (key, value) =>
    key === 'arena' ? CHANGES[version].reduce((arena, each) => each(arena), value) : value
  return [code, JSON.stringify(JSON.parse(stdout, change))]
}

const [code, output] = await main()
process.stdout.write(output, () => process.exit(code))
