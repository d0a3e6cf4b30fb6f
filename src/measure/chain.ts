import { createRequire } from 'node:module'
import type {
  Abi,
  Address,
  ContractFunctionArgs,
  ContractFunctionName,
  Hex,
  JsonRpcAccount,
  PrivateKeyAccount,
  TransactionReceipt,
} from 'viem'
import { notOnLive } from '../environments/node-error.js'
import type { ForkbenchError } from '../errors/error.js'
import { checkedAddress, checkedAmount, checkedBytes } from './checks.js'
import type { ChainClient, OnAnvil } from './client.js'
import { deal } from './deal.js'
import { readOnce } from './read.js'
import type {
  AnyAbi,
  Contract,
  DeployRequest,
  Reading,
  ReadRequest,
  ReadResult,
  SendRequest,
  SignatureRequest,
  WriteRequest,
  Writing,
} from './requests.js'
import type { ScriptOptions, ScriptResult } from './script/types.js'
import type { Session } from './session.js'
import { type PreparedRequest, prepareCall, prepareSend } from './transaction/prepare.js'
import { prepareDeployment } from './transaction/prepare-deployment.js'
import { deployedAddress, formatReceipt } from './transaction/receipt.js'
import { sendTransaction } from './transaction/send-transaction.js'
import type { EntryPoints } from './user-operation/entry-point.js'

/**
 * The environment's chain, for set-up: nothing done through it is recorded. What a test changes
 * stays for the rest of that test, and on Anvil is undone before the next one.
 */
export type Chain = {
  /**
   * Ten funded accounts. The first sends unless a request names another `account`. On a live network
   * the first is that of your key, and it funds the others as they need it.
   */
  readonly accounts: readonly [
    PrivateKeyAccount,
    PrivateKeyAccount,
    PrivateKeyAccount,
    PrivateKeyAccount,
    PrivateKeyAccount,
    PrivateKeyAccount,
    PrivateKeyAccount,
    PrivateKeyAccount,
    PrivateKeyAccount,
    PrivateKeyAccount,
  ]
  /**
   * A viem client that sees every write before it. It has Anvil's methods too, and a test that uses
   * one is skipped on a live network.
   *
   * @example
   * await chain.client.mine({ blocks: 10 })
   */
  readonly client: ChainClient
  /**
   * The ABI of a contract that forge built, by `Name` or `path:Name`: for a proxy, or for a contract
   * that is already deployed.
   */
  abi(contract: string): Abi
  /**
   * Deploys a contract, after any library that it needs. Spread the result into later requests.
   *
   * @example
   * const token = await chain.deploy({ contract: 'Token', args: [10n ** 24n] })
   */
  deploy<const abi extends AnyAbi = Abi>(request: DeployRequest<abi>): Promise<Contract<abi>>
  /** Calls a function that is named by its whole signature, such as `set(uint8)`. */
  write(request: SignatureRequest): Promise<TransactionReceipt>
  /**
   * Calls a contract's function in a transaction, and waits for the receipt. It throws on a revert.
   *
   * @example
   * await chain.write({ ...token, functionName: 'approve', args: [vault.address, 100n] })
   */
  write<
    const abi extends AnyAbi,
    name extends ContractFunctionName<abi, Writing>,
    const args extends ContractFunctionArgs<abi, Writing, name>,
  >(request: WriteRequest<abi, name, args>): Promise<TransactionReceipt>
  /**
   * Sends ether or raw calldata, and waits for the receipt. It throws on a revert.
   *
   * @example
   * await chain.send({ to: vault.address, value: 10n ** 18n })
   */
  send(request: SendRequest): Promise<TransactionReceipt>
  /** Reads a function that is named by its whole signature, such as `get(uint8)`. */
  read(request: SignatureRequest): Promise<unknown>
  /**
   * Calls a `view` or `pure` function, and resolves to its decoded result.
   *
   * @example
   * const supply = await chain.read({ ...token, functionName: 'totalSupply' })
   */
  read<
    const abi extends AnyAbi,
    name extends ContractFunctionName<abi, Reading>,
    const args extends ContractFunctionArgs<abi, Reading, name>,
  >(request: ReadRequest<abi, name, args>): Promise<ReadResult<abi, name, args>>
  /**
   * Sends the transactions of a forge script, and resolves to the contracts that it deployed and to
   * what it returned. `path` is from the folder of `foundry.toml`, and may end in `:Contract`.
   *
   * @example
   * const { contracts } = await chain.script('script/Deploy.s.sol', { env: { FEE_BPS: 30 } })
   */
  script<Name extends string = string>(
    path: string,
    options?: ScriptOptions,
  ): Promise<ScriptResult<Name>>
  /**
   * ERC-4337's EntryPoint, for a viem smart account. It is put in place where Anvil lacks it.
   *
   * @example
   * const entryPoint = await chain.entryPoint('0.7')
   */
  entryPoint<Version extends keyof EntryPoints>(version: Version): Promise<EntryPoints[Version]>
  /** Adds wei to an address's balance. On a live network it is a transfer from the first account. */
  fund(address: Address, wei: bigint): Promise<void>
  /**
   * Sets the balance of `holder` in any ERC-20 to `amount`, in the token's smallest unit, by writing
   * its storage. The total supply stays as it is. It throws for a token that computes its balances,
   * such as a rebasing one. The test is skipped on a live network.
   *
   * @example
   * await chain.deal(usdc.address, chain.accounts[0].address, 1_000_000n)
   */
  deal(token: Address, holder: Address, amount: bigint): Promise<void>
  /**
   * Replaces the runtime code at an address, and keeps its storage and balance. The test is skipped
   * on a live network.
   */
  setCode(address: Address, code: Hex): Promise<void>
  /**
   * Lets `address` be a request's `account` without its key. The test is skipped on a live network.
   *
   * @example
   * const account = await chain.impersonate(owner)
   * await chain.write({ ...vault, account, functionName: 'pause' })
   */
  impersonate(address: Address): Promise<JsonRpcAccount>
  /** Mines a block this many seconds after the last. The test is skipped on a live network. */
  warp(seconds: number | bigint): Promise<void>
}

/** It needs the whole of viem, which most suites do without; and a getter cannot wait for `import`. */
function loadClient(): typeof import('./client.js') {
  return createRequire(import.meta.url)('./client.js')
}

/** `skip` ends the present test as skipped, when it asks a live network for what only Anvil can do. */
export function createChain(session: Session, skip: (error: ForkbenchError) => never): Chain {
  const { node, inTurn } = session
  let client: ChainClient | undefined
  const onAnvil: OnAnvil = async (name, work) =>
    node.kind === 'anvil' ? inTurn(() => work(node)) : skip(notOnLive(`\`chain.${name}\``))
  const receiptOf = async (prepared: PreparedRequest) =>
    formatReceipt((await sendTransaction(session, prepared)).mined.receipt)

  return {
    get accounts() {
      return node.accounts() as Chain['accounts']
    },
    get client() {
      client ??= loadClient().createChainClient(node, onAnvil)
      return client
    },
    abi: (contract) => session.artifacts.get(contract).abi,
    deploy: (request) =>
      inTurn(async () => {
        const prepared = await prepareDeployment(session, request as DeployRequest<AnyAbi>)
        const { mined } = await sendTransaction(session, prepared)
        return { address: deployedAddress(mined.receipt), abi: prepared.abi as never }
      }),
    write: (request: object) => inTurn(() => receiptOf(prepareCall(node, request as WriteRequest))),
    send: (request) => inTurn(() => receiptOf(prepareSend(node, request))),
    read: (request: object) =>
      inTurn(async () => (await readOnce(session, request as ReadRequest)).result as never),
    script: (path, options) =>
      inTurn(async () => {
        const { runScript } = await import('./script/run-script.js')
        return runScript(session, path, options)
      }),
    async entryPoint(version) {
      const { canonicalEntryPoint, provideEntryPoint } = await import(
        './user-operation/entry-point.js'
      )
      const entryPoint = canonicalEntryPoint(version)
      await inTurn(() => provideEntryPoint(session, entryPoint))
      return entryPoint as never
    },
    fund: (address, wei) =>
      inTurn(() => node.fund(checkedAddress(address, 'address'), checkedAmount(wei, 'wei'))),
    deal: (token, holder, amount) =>
      onAnvil('deal', (anvil) =>
        deal(
          anvil,
          checkedAddress(token, 'token'),
          checkedAddress(holder, 'holder'),
          checkedAmount(amount, 'amount'),
        ),
      ),
    setCode: (address, code) =>
      onAnvil('setCode', async () => {
        const advice = "Give a contract's runtime code, with its libraries linked, such as 0x6080…."
        await node.request('anvil_setCode', [
          checkedAddress(address, 'address'),
          checkedBytes(code, 'code', advice),
        ])
      }),
    impersonate: (address) =>
      onAnvil('impersonate', async (anvil) => {
        await anvil.impersonate(checkedAddress(address, 'address'))
        return { address, type: 'json-rpc' }
      }),
    warp: (seconds) => onAnvil('warp', (anvil) => anvil.warp(checkedAmount(seconds, 'seconds'))),
  }
}
