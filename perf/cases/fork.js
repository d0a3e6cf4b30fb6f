import assert from 'node:assert/strict'
import { once } from 'node:events'
import { rmSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { json } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'
import { createClient, http, numberToHex, pad } from 'viem'
import { configText } from '../../test/support/linked-repo.js'
import { startPlainAnvil } from '../support/anvil.js'
import { makeRepo } from '../support/repo.js'
import { interleave, millisecondsOf, seconds, times } from '../support/rounds.js'

const ROUND_TRIP = 50
const SLOTS = 100
/** The pace that forkbench keeps on a known public endpoint. */
const PUBLIC_PACE = { requests: 1, per: 100 }
const ADDRESS = '0x00000000000000000000000000000000000c0de0'
const SUM = pad(numberToHex((SLOTS * (SLOTS + 1)) / 2))

const CONTRACT = `// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;
contract Slots {
  uint256[${SLOTS}] values;
  fallback(bytes calldata) external returns (bytes memory) {
    uint256 sum;
    for (uint256 index; index < ${SLOTS}; index++) sum += values[index];
    return abi.encode(sum);
  }
}`

const BENCH_FILE = `import { writeFileSync } from 'node:fs'
import { expect, test } from 'forkbench'
test('cold', async ({ chain }) => {
  const { client } = chain
  const start = performance.now()
  const sum = await client.request({ method: 'eth_call', params: [{ to: '${ADDRESS}' }, 'latest'] })
  writeFileSync('elapsed.json', String(performance.now() - start))
  expect(sum).toBe('${SUM}')
})`

const requester = (url) => {
  const client = createClient({ transport: http(url, { timeout: 60_000 }) })
  return (method, ...params) => client.request({ method, params })
}

async function startChain(code) {
  const anvil = await startPlainAnvil(['--chain-id', '84532'])
  const request = requester(anvil.url)
  await request('anvil_setCode', ADDRESS, code)
  for (let slot = 0; slot < SLOTS; slot++)
    await request('anvil_setStorageAt', ADDRESS, numberToHex(slot), pad(numberToHex(slot + 1)))
  await request('evm_mine')
  return anvil
}

/** The chain as a provider that is one round trip away, and does not serve the `refused` methods. */
async function startProvider(chain, refused = []) {
  let requests = 0
  const server = createServer(async (request, response) => {
    requests++
    const [body] = await Promise.all([json(request), sleep(ROUND_TRIP)])
    const headers = { 'content-type': 'application/json' }
    const error = { code: -32601, message: 'Method not found' }
    const reply = refused.includes(body.method)
      ? JSON.stringify({ jsonrpc: '2.0', id: body.id, error })
      : await (
          await fetch(chain.url, { method: 'POST', headers, body: JSON.stringify(body) })
        ).text()
    response.writeHead(200, headers).end(reply)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    requests: () => requests,
    stop: () => server.close().closeAllConnections(),
  }
}

async function plainFork(provider) {
  const fork = ['--fork-url', provider.url, '--fork-block-number', '1', '--no-storage-caching']
  const anvil = await startPlainAnvil([...fork, '--no-rate-limit'])
  const call = async () =>
    assert.equal(await requester(anvil.url)('eth_call', { to: ADDRESS }, 'latest'), SUM)
  return millisecondsOf(call).finally(anvil.stop)
}

async function ourFork(repo, { url }, rateLimit) {
  const fork = { kind: 'fork', chain: 'base-sepolia', rpc: { url, rateLimit }, block: 1 }
  writeFileSync(repo.path('vitest.config.js'), configText({ environments: { fork } }))
  await repo.bench()
  return repo.json('elapsed.json')
}

export async function measure() {
  const repo = await makeRepo({ 'contracts/Slots.sol': CONTRACT, 'a.bench.js': BENCH_FILE })
  const chain = await startChain(repo.json('out/Slots.sol/Slots.json').deployedBytecode.object)
  const helpful = await startProvider(chain)
  const tracing = await startProvider(chain, ['eth_createAccessList'])
  const silent = await startProvider(chain, ['eth_createAccessList', 'debug_traceCall'])
  const cold = (provider, rateLimit) => () => {
    rmSync(repo.path('forkbench-recordings'), { recursive: true, force: true })
    return ourFork(repo, provider, rateLimit)
  }
  const { ours, traced, paced, pacedTraced, unhelped, plain } = await interleave(
    {
      ours: cold(helpful),
      traced: cold(tracing),
      paced: cold(helpful, PUBLIC_PACE),
      pacedTraced: cold(tracing, PUBLIC_PACE),
      unhelped: cold(silent),
      plain: () => plainFork(helpful),
    },
    3,
  )
  await cold(helpful)()
  const before = helpful.requests()
  const replayed = await ourFork(repo, helpful)
  const requests = helpful.requests() - before
  for (const each of [helpful, tracing, silent, chain]) each.stop()

  const beside = `${seconds(plain)} for plain Anvil`
  const fiveTimes = (work, elapsed) => ({
    work,
    ours: seconds(elapsed),
    beside,
    result: `${times(plain / elapsed)} faster`,
    target: 'at least 5×',
    met: plain / elapsed >= 5,
  })
  const underASecond = (work, elapsed) => ({
    work,
    ours: seconds(elapsed),
    result: `${times(plain / elapsed)} faster than plain Anvil with no pacing`,
    target: 'under 1 s',
    met: elapsed < 1000,
  })
  return [
    fiveTimes(
      `First call on a cold fork that reads ${SLOTS} slots, ${ROUND_TRIP} ms round trip`,
      ours,
    ),
    fiveTimes('The same where the provider has no eth_createAccessList', traced),
    underASecond('The same paced at 100 ms, as on a public endpoint', paced),
    underASecond('The same paced at 100 ms, with no eth_createAccessList', pacedTraced),
    {
      work: 'The same where no method can name the slots',
      ours: seconds(unhelped),
      beside,
      result: `${times(unhelped / plain)} its time`,
    },
    {
      work: 'The same from a recording',
      ours: seconds(replayed),
      result: `${requests} upstream requests`,
      target: 'none',
      met: requests === 0,
    },
  ]
}
