import { chmodSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { Instance, Server } from 'prool'
import { expect, onTestFinished, test } from 'vitest'
import { findBinary } from '../../src/foundry/binaries.js'
import { benchText, makeRepo, scratchFolder } from '../support/repo.js'
import { openNode } from './open-node.js'

test("benches run on one instance of a team's own prool server, and leave it as it was", async () => {
  const server = Server.create({
    host: '127.0.0.1',
    instance: Instance.anvil({ binary: findBinary('anvil'), host: '127.0.0.1', hardfork: 'Osaka' }),
  })
  onTestFinished(await server.start())
  const rpc = `http://127.0.0.1:${server.address().port}/1`
  async function ask(method, ...params) {
    const body = JSON.stringify({ jsonrpc: '2.0', id: 1, method, params })
    const headers = { 'content-type': 'application/json' }
    return (await (await fetch(rpc, { method: 'POST', headers, body })).json()).result
  }
  const to = `0x${'12'.repeat(20)}`
  await ask('anvil_setCode', to, '0x60015f55')

  const { by } = await makeRepo({
    options: { environments: { team: { kind: 'attach', rpc } } },
    files: { 'a.bench.ts': benchText(`await measure.send('store', { to: '${to}' })`) },
  }).pass()
  // The team's contract ran: two pushes, and a new slot.
  expect(Number(by('store').gas.used)).toBe(21_000 + 5 + 22_100)
  expect(Number(await ask('eth_getStorageAt', to, '0x0', 'latest'))).toBe(0)
  expect([await ask('eth_blockNumber'), await ask('anvil_getAutomine')]).toEqual(['0x0', true])
})

test('an Anvil of our own outlives text on stderr, and takes the socket that the user names', async () => {
  const root = scratchFolder()
  const [anvil, socket] = ['noisy-anvil', 'own.ipc'].map((name) => join(root, name))
  writeFileSync(
    anvil,
    `#!/bin/sh\necho 'error: of no weight' >&2\nexec "${findBinary('anvil')}" "$@"\n`,
  )
  chmodSync(anvil, 0o755)
  const { request } = await openNode({ kind: 'local', anvilArgs: ['--ipc', socket] }, { anvil })
  expect(Number(await request('eth_chainId'))).toBe(8453)
})
