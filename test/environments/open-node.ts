import { join } from 'node:path'
import { createWalletClient, custom, publicActions, toHex } from 'viem'
import { onTestFinished } from 'vitest'
import { connect } from '../../dist/environments/connect.js'
import { environmentOptions } from '../../dist/environments/options.js'
import { startEnvironment } from '../../dist/environments/start.js'
import { scratchFolder } from '../support/repo.js'

/** An environment in this process, with no vitest run or forge build around it. */
export async function openNode(options, { root = scratchFolder(), anvil } = {}) {
  const context = { root, anvil, recordings: join(root, 'forkbench-recordings'), progress() {} }
  const environment = await startEnvironment(environmentOptions.parse(options), context)
  let stopping
  const stop = () => (stopping ??= environment.stop())
  onTestFinished(stop)
  const node = await connect(environment.connection, async (name, ...args) =>
    environment.services[name]?.(...args),
  )
  const request = (method, ...params) => node.request(method, params)
  const client = createWalletClient({
    account: node.accounts()[0],
    chain: { id: node.chain.id },
    transport: custom(
      { request: (call) => node.request(call.method, call.params) },
      { retryCount: 0 },
    ),
  }).extend(publicActions)
  const balance = async (address) => BigInt(await request('eth_getBalance', address, 'latest'))
  return { node, request, client, balance, stop, tag: environment.tag() }
}

/** Code that logs and returns the word that each piece of code leaves on the stack. */
export function observer(pieces) {
  const at = (index) => `61${toHex(32 * index, { size: 2 }).slice(2)}`
  const stores = pieces.map((piece, index) => `${piece}${at(index)}52`).join('')
  return `0x${stores}${at(pieces.length)}6000a0${at(pieces.length)}6000f3`
}
