import { cpSync, mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { createClient, encodeDeployData, encodeFunctionData, http, walletActions } from 'viem'
import { mnemonicToAccount } from 'viem/accounts'
import { afterAll, beforeAll, onTestFinished } from 'vitest'
import { openArtifacts } from '../../src/foundry/artifacts.js'
import { findBinary } from '../../src/foundry/binaries.js'
import { buildContracts } from '../../src/foundry/build.js'
import { openArchive } from '../../src/replay/chain/archive.js'
import { replayTransactions } from '../../src/replay/replay.js'
import { createRunner } from '../../src/replay/runner.js'
import { passingRecording } from '../../src/rpc/gateway/recording.js'
import { createPool } from '../../src/rpc/pool/pool.js'
import { startPlainAnvil } from '../support/anvil.js'
import { CACHED_SOLC, linkRepo, writeFiles } from '../support/linked-repo.js'
import { repoAt } from '../support/repo.js'
import { rpcError, startProvider } from '../support/server.js'

export const CHAIN_ID = 84532

export const users = [0, 1, 2, 3].map((addressIndex) =>
  mnemonicToAccount(`${'test '.repeat(11)}junk`, { addressIndex }),
)

/** One compiled repo with Vault.sol for all the tests of a file. */
export function useRepo() {
  const context = {}
  beforeAll(async () => {
    const root = mkdtempSync(join(tmpdir(), 'forkbench-replay-'))
    linkRepo(root, [], CACHED_SOLC)
    writeFiles(root, { 'package.json': '{ "type": "module" }' })
    cpSync(new URL('Vault.sol', import.meta.url), join(root, 'contracts/Vault.sol'))
    const build = await buildContracts(findBinary('forge'), root)
    Object.assign(context, repoAt(root), { build, artifacts: openArtifacts(build) })
  }, 120_000)
  afterAll(() => rmSync(context.root, { recursive: true, force: true }))
  return context
}

/** A plain Anvil that mines only when it is told to. */
export async function startChain(repo, args = []) {
  const flags = ['--chain-id', `${CHAIN_ID}`, '--no-mining', '--order', 'fifo', ...args]
  return onChain(repo, await startPlainAnvil(flags))
}

/** Sends real, signed transactions to a node. Each gets a block, unless it is sent with `hold`. */
export function onChain({ artifacts }, node) {
  const client = createClient({ transport: http(node.url) }).extend(walletActions)
  const receiptOf = (hash) => node.request('eth_getTransactionReceipt', [hash])

  async function send({ account = users[0], hold, gas = 3_000_000n, ...request }) {
    const fees = request.gasPrice
      ? {}
      : { maxFeePerGas: 10n ** 10n, maxPriorityFeePerGas: 10n ** 6n }
    const hash = await client.sendTransaction({ account, chain: null, gas, ...fees, ...request })
    if (!hold) await node.request('evm_mine')
    return hash
  }

  const create = async (data) =>
    (await receiptOf(await send({ data, gas: 8_000_000n }))).contractAddress
  return {
    ...node,
    client,
    send,
    create,
    receiptOf,
    head: async () => Number(await node.request('eth_blockNumber')),
    gasOf: async (hash) => BigInt((await receiptOf(hash)).gasUsed),
    deploy(name, ...values) {
      const { abi, creation } = artifacts.get(name)
      return create(encodeDeployData({ abi, bytecode: creation.object, args: values }))
    },
    /** Calldata for a function of any contract in Vault.sol. */
    data: (functionName, ...values) => {
      const abi = ['Vault', 'Router', 'Priced', 'Signatures', 'Factory', 'Facets'].flatMap(
        (name) => artifacts.get(name).abi,
      )
      return encodeFunctionData({ abi, functionName, args: values })
    },
  }
}

/** The chain behind a provider that does not know the methods which match `refused`. */
export function providerWithout(chain, refused) {
  return startProvider(chain, {
    alter(call, forward) {
      if (refused.test(call.method)) throw rpcError(-32601, 'the method does not exist')
      return forward()
    },
  })
}

/** An endpoint's past, with a recording that is not saved. */
export function archiveAt(url, chainId = CHAIN_ID) {
  const pool = createPool({ endpoints: [url] })
  onTestFinished(() => pool.close())
  return openArchive(chainId, passingRecording(), async () => pool)
}

/** Replays in this process: the transactions in `hashes`, or else those of `address` up to `toBlock`. */
export async function replay(
  repo,
  url,
  { contract, args, hashes, address, chainId = CHAIN_ID, ...period },
) {
  const { artifacts, build } = repo
  const archive = archiveAt(url, chainId)
  const runner = createRunner(chainId, { root: repo.root, anvil: undefined })
  const progress = () => {}
  try {
    const job = {
      wanted: hashes ?? period,
      address,
      contract: contract && { artifact: artifacts.get(contract), args, artifacts, build },
    }
    return (await replayTransactions(job, { archive, runner, artifacts, build, progress }))
      .transactions
  } finally {
    await runner.stop()
  }
}
