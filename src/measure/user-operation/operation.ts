import type { Address, Client, Hex } from 'viem'
import { custom } from 'viem'
import {
  createBundlerClient,
  getUserOperationHash,
  type PrepareUserOperationParameters,
  type SmartAccount,
  toPackedUserOperation,
  type UserOperation,
} from 'viem/account-abstraction'
import { signAuthorization } from 'viem/actions'
import { encodeFunctionData } from 'viem/utils'
import type { ChainNode } from '../../environments/node.js'
import type { Request } from '../../environments/request.js'
import { ForkbenchError, messageOf } from '../../errors/error.js'
import { withoutUrlSecrets } from '../../rpc/redact.js'
import { checkedAddress, encoding, invalidRequest } from '../checks.js'
import { createChainClient } from '../client.js'
import type { AnyAbi } from '../requests.js'

/** A call as viem takes it; `address` may stand for `to`, so that a contract can be spread in. */
export type OperationCall = {
  to?: Address
  address?: Address
  value?: bigint
  data?: Hex
  abi?: AnyAbi
  functionName?: string
  args?: readonly unknown[]
}

type Overrides = Partial<
  Pick<
    UserOperation<'0.8'>,
    | LimitName
    | 'nonce'
    | 'maxFeePerGas'
    | 'maxPriorityFeePerGas'
    | 'paymasterData'
    | 'authorization'
  >
>

export type UserOperationRequest = Overrides &
  Pick<PrepareUserOperationParameters, 'paymaster' | 'paymasterContext'> & {
    /** A viem smart account, made with `chain.client`. */
    account: SmartAccount
    calls: readonly OperationCall[]
  }

export const LIMITS = [
  'preVerificationGas',
  'verificationGasLimit',
  'callGasLimit',
  'paymasterVerificationGasLimit',
  'paymasterPostOpGasLimit',
] as const
type LimitName = (typeof LIMITS)[number]
export type Limits = Partial<Record<LimitName, bigint>>

export type PlainCall = { to: Address; data?: Hex; value?: bigint }
export type Signed = { operation: UserOperation; hash: Hex; paymaster: Address | undefined }

export function plainCalls({ account, calls }: UserOperationRequest): PlainCall[] {
  if (account?.type !== 'smart')
    throw invalidRequest(
      '`account` is not a viem smart account.',
      'Make one with `toSmartAccount` or the like.',
    )
  if (!calls?.length) throw invalidRequest('A user operation has no `calls`.', 'Give at least one.')
  return calls.map(({ to, address, value, data, abi, functionName, args }) => ({
    to: checkedAddress(to ?? address, 'to'),
    value,
    data: abi
      ? encoding(`${functionName}`, () => encodeFunctionData({ abi, functionName, args } as never))
      : data,
  }))
}

/** Fills in and signs an operation. What `request` leaves out of the gas limits, `bundler` is asked. */
export async function signOperation(
  node: ChainNode,
  bundler: Request,
  request: UserOperationRequest,
): Promise<Signed> {
  const { account } = request
  const client = createChainClient(node)
  const transport = custom(
    { request: ({ method, params }) => bundler(method, params) },
    { retryCount: 0 },
  )
  try {
    const parameters = {
      ...(await freshFields(client, node, account)),
      ...request,
      calls: plainCalls(request),
    }
    // Every field but `factory`, which viem would take from a cache that outlives the chain's reset.
    const fill = ['fees', 'gas', 'paymaster', 'nonce', 'signature']
    const prepared = await createBundlerClient({ client, transport }).prepareUserOperation({
      ...parameters,
      parameters: fill,
    } as never)
    const unsigned = withPaymasterData(prepared as UserOperation, account)
    const operation = { ...unsigned, signature: await account.signUserOperation(unsigned) }
    const { address: entryPointAddress, version: entryPointVersion } = account.entryPoint
    const hash = getUserOperationHash({
      chainId: node.chain.id,
      entryPointAddress,
      entryPointVersion,
      userOperation: operation,
    })
    const paymaster =
      operation.paymaster ?? (operation.paymasterAndData?.slice(0, 42) as Address | undefined)
    return { operation, hash, paymaster: paymaster === '0x' ? undefined : paymaster }
  } catch (error) {
    throw plainError(error)
  }
}

/** viem's default nonce key is the time, which would make gas differ from run to run. */
async function freshFields(client: Client, node: ChainNode, account: SmartAccount) {
  const nonce = await account.getNonce({ key: 0n })
  if ((await node.request('eth_getCode', [account.address, 'latest'])) !== '0x') return { nonce }
  const { factory, factoryData } = await account.getFactoryArgs.call({
    isDeployed: async () => false,
  })
  if (account.entryPoint.version === '0.6')
    return { nonce, initCode: factory && `${factory}${factoryData?.slice(2)}` }
  const authorization =
    account.authorization && (await signAuthorization(client, account.authorization))
  return { nonce, factory, factoryData, authorization }
}

/** 0.6 has one field for both, and viem does not fill it from an address. */
function withPaymasterData(operation: UserOperation, { entryPoint }: SmartAccount): UserOperation {
  const { paymaster, paymasterData = '0x', ...rest } = operation
  if (entryPoint.version !== '0.6' || !paymaster) return operation
  return { ...rest, paymasterAndData: `${paymaster}${paymasterData.slice(2)}` } as UserOperation
}

/** viem wraps an error in its own, with the request and the URL of any paymaster service. */
function plainError(error: unknown): ForkbenchError {
  for (let inner = error; inner instanceof Error; inner = inner.cause)
    if (inner instanceof ForkbenchError) return inner
  const { shortMessage, details } = error as { shortMessage?: string; details?: string }
  const reason = withoutUrlSecrets(
    [shortMessage ?? messageOf(error), details].filter(Boolean).join(' '),
  )
  return invalidRequest(
    `Could not prepare the user operation: ${reason}`,
    'Check the account and the paymaster.',
  )
}

export function handleOpsData(
  { entryPoint }: SmartAccount,
  operation: UserOperation,
  beneficiary: Address,
): Hex {
  const packed = entryPoint.version === '0.6' ? operation : toPackedUserOperation(operation)
  return encodeFunctionData({
    abi: entryPoint.abi,
    functionName: 'handleOps',
    args: [[packed], beneficiary],
  })
}
