import assert from 'node:assert/strict'
import { mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs'
import { createClient, encodeDeployData, encodeFunctionData, http, numberToHex, pad } from 'viem'
import { openSocket } from '../../dist/environments/anvil/socket.js'
import { startPlainAnvil } from '../support/anvil.js'
import { makeRepo } from '../support/repo.js'
import { interleave, millisecondsOf, seconds, times } from '../support/rounds.js'

const COUNT = 1000
const PER_BLOCK = 10

const TOKENS = `// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;
import {ERC20} from "@openzeppelin/contracts/token/ERC20/ERC20.sol";
contract Token is ERC20("Token", "T") {
  constructor() { _mint(msg.sender, 1e24); }
}
contract Counting is Token {
  uint256 transfers;
  function _update(address from, address to, uint256 value) internal override {
    transfers++;
    super._update(from, to, value);
  }
}`

const requester = (url) => {
  const client = createClient({ transport: http(url, { timeout: 60_000 }) })
  return (method, ...params) => client.request({ method, params })
}

/** Sends the transfers. Gives each as the parameters of a `debug_traceCall` on its own prestate. */
async function sendTransfers(request, { abi, bytecode }) {
  const [from] = await request('eth_accounts')
  const deployment = { from, data: encodeDeployData({ abi, bytecode: bytecode.object }) }
  const deployed = await request('eth_sendTransaction', deployment)
  await request('evm_mine')
  const { contractAddress: to } = await request('eth_getTransactionReceipt', deployed)
  const sent = []
  for (let index = 1; index <= COUNT; index++) {
    const args = [pad(numberToHex(0x1000 + (index % 300)), { size: 20 }), BigInt(index)]
    const data = encodeFunctionData({ abi, functionName: 'transfer', args })
    const call = { from, to, data, gas: numberToHex(200_000) }
    sent.push([call, await request('eth_sendTransaction', call)])
    if (index % PER_BLOCK === 0) await request('evm_mine')
  }
  const calls = []
  for (const [call, hash] of sent)
    calls.push([call, await request('debug_traceTransaction', hash, { tracer: 'prestateTracer' })])
  return { address: to, calls }
}

/** One trace of each transaction on each of `codes`, one after another, with nothing else done. */
async function traceBare({ address, calls }, codes, ipc) {
  const anvil = await startPlainAnvil(['--accounts', '0', ...(ipc ? ['--ipc', ipc] : [])])
  const socket = ipc && (await openSocket(ipc))
  const request = socket
    ? (method, ...params) => socket.request(method, params)
    : requester(anvil.url)
  const elapsed = await millisecondsOf(async () => {
    for (const [call, prestate] of calls)
      for (const code of codes) {
        const stateOverrides = {
          [call.from]: { balance: prestate[call.from].balance },
          [address]: { code, state: prestate[address].storage },
        }
        const options = { tracer: 'callTracer', tracerConfig: { withLog: true }, stateOverrides }
        assert.equal((await request('debug_traceCall', call, 'latest', options)).error, undefined)
      }
  })
  anvil.stop()
  return elapsed
}

export async function measure() {
  const repo = await makeRepo({ 'contracts/Tokens.sol': TOKENS })
  rmSync(repo.path('vitest.config.js'))
  const [old, next] = ['Token', 'Counting'].map((name) => repo.json(`out/Tokens.sol/${name}.json`))
  const chain = await startPlainAnvil(['--no-mining', '--order', 'fifo'])
  const traffic = await sendTransfers(requester(chain.url), old)
  const replay = (limit, more = [], env = {}) =>
    repo.cli(
      [
        'replay',
        traffic.address,
        '--with',
        'Counting',
        '--limit',
        `${limit}`,
        '--format',
        'json',
        ...more,
      ],
      env,
    )
  for (const limit of [COUNT, 1]) await replay(limit, ['--rpc', chain.url])
  chain.stop()

  const codes = [old, next].map(({ deployedBytecode }) => deployedBytecode.object)
  const { ours, one, bare, overIpc } = await interleave(
    {
      ours: () => millisecondsOf(() => replay(COUNT)),
      one: () => millisecondsOf(() => replay(1)),
      bare: () => traceBare(traffic, codes),
      overIpc: () => traceBare(traffic, codes, repo.path('bare.ipc')),
    },
    3,
  )
  mkdirSync(repo.path('peaks'))
  const { stdout } = await replay(COUNT, [], {
    NODE_OPTIONS: `--import ${new URL('../support/peak-memory.js', import.meta.url)}`,
    PEAK_MEMORY_FOLDER: repo.path('peaks'),
  })
  assert.equal(JSON.parse(stdout).outcomes.same, COUNT)
  const peaks = readdirSync(repo.path('peaks')).map((pid) =>
    readFileSync(repo.path(`peaks/${pid}`), 'utf8'),
  )
  const megabytes = Math.round((peaks.reduce((sum, peak) => sum + Number(peak), 0) * 1024) / 1e6)
  return [
    {
      work: `forkbench replay of ${COUNT} token transfers on a new build, from a recording`,
      ours: `${seconds(ours)}, of which a replay of one takes ${seconds(one)}`,
      beside: `${seconds(bare)} for a debug_traceCall of each on the old code and on the new, over HTTP`,
      result: `${times(ours / bare)} their time, with ${megabytes} MB in Node`,
      target: 'at most 1.5×, under 600 MB',
      met: ours / bare <= 1.5 && megabytes < 600,
    },
    {
      work: 'The same, less what a replay of one takes',
      ours: seconds(ours - one),
      beside: `${seconds(overIpc)} for those calls over Anvil's IPC socket`,
      result: `${times((ours - one) / overIpc)} their time`,
    },
  ]
}
