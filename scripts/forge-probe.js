// Rewrites the generated files of assets/forge-probe: solc's output for Probe.t.sol, and the gas of
// the receipts that its calls get as transactions on Anvil. Build first.
import { readFileSync, writeFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import solc from 'solc'
import { createTestClient, encodeFunctionData, http, pad, publicActions, toHex } from 'viem'
import { spawnPlainAnvil } from '../test/support/plain-anvil.js'

const SOURCE = 'Probe.t.sol'
const [SENDER, ALICE, ON_CHAIN] = ['0x5e4de5', '0x0a11ce', '0xc0de0000'].map((address) =>
  pad(address, { size: 20 }),
)
const asset = (name) => new URL(`../assets/forge-probe/${name}`, import.meta.url)

function compile() {
  const code = ['object', 'sourceMap', 'linkReferences'].flatMap((field) => [
    `evm.bytecode.${field}`,
    `evm.deployedBytecode.${field}`,
  ])
  const input = {
    language: 'Solidity',
    sources: { [SOURCE]: { content: readFileSync(asset(SOURCE), 'utf8') } },
    settings: {
      evmVersion: 'cancun',
      optimizer: { enabled: true },
      outputSelection: { '*': { '*': ['abi', 'evm.methodIdentifiers', ...code] } },
    },
  }
  const output = JSON.parse(solc.compile(JSON.stringify(input)))
  if (output.errors) throw new Error(output.errors.map((each) => each.formattedMessage).join('\n'))
  return output
}

/** Sends what `test_calls` does, in its order, and gives each receipt's gas with the chain's state. */
export async function probeReceipts(url, { Subject, ByNew, ByDeployCode }) {
  const client = createTestClient({ mode: 'anvil', transport: http(url) }).extend(publicActions)
  const header = await client.request({ method: 'eth_getBlockByNumber', params: ['latest', false] })
  const code = `0x${Subject.evm.deployedBytecode.object}`
  const onChain = { address: ON_CHAIN, code, slot: pad('0x01') }
  await client.setCode({ address: ON_CHAIN, bytecode: code })
  await client.setStorageAt({ address: ON_CHAIN, index: 0, value: onChain.slot })
  const gas = {}

  async function send(name, fields) {
    const transaction = { from: SENDER, gas: toHex(1_000_000), ...fields }
    await client.setBalance({ address: transaction.from, value: 10n ** 18n })
    const hash = await client.request({ method: 'eth_sendTransaction', params: [transaction] })
    await client.mine({ blocks: 1 })
    const receipt = await client.getTransactionReceipt({ hash })
    gas[name] = Number(receipt.gasUsed)
    return receipt.contractAddress
  }

  const to = await send('new', { data: `0x${ByNew.evm.bytecode.object}` })
  const call = (functionName, args, fields) =>
    send(functionName, {
      to,
      data: encodeFunctionData({ abi: Subject.abi, functionName, args }),
      ...fields,
    })
  await call('write')
  await call('read')
  await call('refund')
  await call('floor', [toHex(new Uint8Array(1000))])
  await call('refundToFloor', [toHex(new Uint8Array(200))])
  await call('refuse')
  await call('pranked', [], { from: ALICE })
  await call('rules')
  await call('forked', [], { to: ON_CHAIN })
  await send('deployCode', { data: `0x${ByDeployCode.evm.bytecode.object}` })
  return { header, onChain, gas }
}

/** The Anvil that the receipts are taken on. */
export const ANVIL_ARGS = [
  ...['--hardfork', 'osaka', '--chain-id', '8453', '--timestamp', '1'],
  ...['--auto-impersonate', '--no-mining'],
]

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const output = compile()
  const anvil = spawnPlainAnvil(ANVIL_ARGS)
  const receipts = await anvil.listening
    .then((url) => probeReceipts(url, output.contracts[SOURCE]))
    .finally(anvil.kill)
  writeFileSync(asset('solc-version.txt'), `Version: ${solc.version()}\n`)
  writeFileSync(asset('solc-output.txt'), `${JSON.stringify(output)}\n`)
  writeFileSync(asset('receipts.json'), `${JSON.stringify(receipts, null, 2)}\n`)
}
