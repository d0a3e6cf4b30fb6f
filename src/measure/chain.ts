import { createRequire } from 'node:module'
import type {
  Abi,
  Address,
  ContractFunctionArgs,
  ContractFunctionName,
  JsonRpcAccount,
  LocalAccount,
  PublicClient,
  TransactionReceipt,
} from 'viem'
import { deployedAddress, deployIntent, explainOversize } from './deployment.js'
import { callIntent, checkedAddress, checkedAmount, type Intent, sendIntent } from './drafts.js'
import { readOnce } from './read.js'
import { formatReceipt } from './receipt.js'
import type {
  AnyAbi,
  Contract,
  DeployRequest,
  Reading,
  ReadRequest,
  ReadResult,
  SendRequest,
  WriteRequest,
  Writing,
} from './requests.js'
import type { Session } from './session.js'
import { transact } from './transact.js'
import type { EntryPoints } from './user-operation/entry-point.js'

type Five<Item> = [Item, Item, Item, Item, Item]

/** For set-up: it records nothing. */
export type Chain = {
  /** The first sends by default. */
  readonly accounts: Readonly<[...Five<LocalAccount>, ...Five<LocalAccount>]>
  readonly client: PublicClient
  /** The ABI of a contract that forge built, for a proxy or a contract that is already deployed. */
  abi(contract: string): Abi
  deploy<const abi extends AnyAbi = Abi>(request: DeployRequest<abi>): Promise<Contract<abi>>
  write<
    const abi extends AnyAbi,
    name extends ContractFunctionName<abi, Writing>,
    const args extends ContractFunctionArgs<abi, Writing, name>,
  >(request: WriteRequest<abi, name, args>): Promise<TransactionReceipt>
  send(request: SendRequest): Promise<TransactionReceipt>
  read<
    const abi extends AnyAbi,
    name extends ContractFunctionName<abi, Reading>,
    const args extends ContractFunctionArgs<abi, Reading, name>,
  >(request: ReadRequest<abi, name, args>): Promise<ReadResult<abi, name, args>>
  /** ERC-4337's EntryPoint, for a viem smart account. It is put in place where Anvil lacks it. */
  entryPoint<Version extends keyof EntryPoints>(version: Version): Promise<EntryPoints[Version]>
  /** Adds to a balance. On a live network it is a transfer from the first account. */
  fund(address: Address, wei: bigint): Promise<void>
  /** Lets `address` be a request's `account`. The test is skipped on a live network. */
  impersonate(address: Address): Promise<JsonRpcAccount>
  /** Mines a block this much later. The test is skipped on a live network. */
  warp(seconds: number | bigint): Promise<void>
}

/** It needs the whole of viem, which most suites do without; and a getter cannot wait for `import`. */
function loadClient(): typeof import('./client.js') {
  return createRequire(import.meta.url)('./client.js')
}

export function createChain(session: Session): Chain {
  const { node, inTurn } = session
  let client: PublicClient | undefined
  const receiptOf = async (intent: Intent) =>
    formatReceipt((await transact(session, intent)).mined.receipt)

  return {
    get accounts() {
      return node.accounts() as Chain['accounts']
    },
    get client() {
      client ??= loadClient().createChainClient(node)
      return client
    },
    abi: (contract) => session.artifacts.get(contract).abi,
    deploy: (request) =>
      inTurn(async () => {
        const intent = await deployIntent(session, request as DeployRequest<AnyAbi>)
        const done = await transact(session, intent).catch((error) =>
          explainOversize(session, error),
        )
        return { address: deployedAddress(done), abi: intent.abi as never }
      }),
    write: (request) => inTurn(() => receiptOf(callIntent(node, request as WriteRequest))),
    send: (request) => inTurn(() => receiptOf(sendIntent(node, request))),
    read: (request) =>
      inTurn(async () => (await readOnce(session, request as ReadRequest)).result as never),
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
    impersonate: (address) =>
      inTurn(async () => {
        await node.impersonate(checkedAddress(address, 'address'))
        return { address, type: 'json-rpc' }
      }),
    warp: (seconds) => inTurn(() => node.warp(checkedAmount(seconds, 'seconds'))),
  }
}
