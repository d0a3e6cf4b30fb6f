import { type Address, type Client, custom } from 'viem'
import {
  createBundlerClient,
  getUserOperationHash,
  type SmartAccount,
  type UserOperation,
} from 'viem/account-abstraction'
import { signAuthorization } from 'viem/actions'
import type { ChainNode } from '../../environments/node.js'
import type { Request } from '../../environments/request.js'
import { ForkbenchError, messageOf } from '../../errors/error.js'
import { designatorFor } from '../../evm/delegation.js'
import { withoutUrlSecrets } from '../../rpc/redact.js'
import { invalidRequest } from '../checks.js'
import { createReadClient } from '../client.js'
import { codeAt } from '../code.js'
import {
  encodeCalls,
  factoryArgsOf,
  type SignedOperation,
  type UserOperationRequest,
} from './operation.js'

/** What viem fills in. It would take `factory` from a cache that outlives the chain's reset. */
const FILLED_BY_VIEM = ['fees', 'gas', 'paymaster', 'nonce', 'signature']

/** Fills in and signs an operation. `bundler` is asked for the gas limits that `request` lacks. */
export async function signOperation(
  node: ChainNode,
  bundler: Request,
  request: UserOperationRequest,
): Promise<SignedOperation> {
  const { account } = request
  const client = createReadClient(node)
  const transport = custom(
    { request: ({ method, params }) => bundler(method, params) },
    { retryCount: 0 },
  )
  try {
    const prepared = await createBundlerClient({ client, transport }).prepareUserOperation({
      ...(await firstUseFields(client, node, request)),
      ...request,
      // viem's default nonce key is the time, which would make gas differ from run to run.
      nonce: request.nonce ?? (await account.getNonce({ key: 0n })),
      calls: encodeCalls(request),
      parameters: FILLED_BY_VIEM,
    } as never)
    const unsigned = withPaymasterData(prepared as UserOperation, account)
    const operation = { ...unsigned, signature: await account.signUserOperation(unsigned) }
    const hash = getUserOperationHash({
      chainId: node.chain.id,
      entryPointAddress: account.entryPoint.address,
      entryPointVersion: account.entryPoint.version,
      userOperation: operation,
    })
    const paymaster =
      operation.paymaster ?? (operation.paymasterAndData?.slice(0, 42) as Address | undefined)
    return { operation, hash, paymaster: paymaster === '0x' ? undefined : paymaster }
  } catch (error) {
    throw withoutViemWrapping(error)
  }
}

/** The fields that deploy an account, or delegate an EIP-7702 one. None once that is done. */
async function firstUseFields(client: Client, node: ChainNode, request: UserOperationRequest) {
  const { account } = request
  const code = await codeAt(node, account.address)
  // An EIP-7702 account may have code and yet be delegated to another implementation.
  const isReady = account.authorization
    ? code.toLowerCase() === designatorFor(account.authorization.address)
    : code !== '0x'
  if (isReady) return {}
  const { factory, factoryData } = await factoryArgsOf(account)
  const authorization =
    request.authorization ??
    (account.authorization && (await signAuthorization(client, account.authorization)))
  return account.entryPoint.version === '0.6'
    ? { initCode: factory && `${factory}${factoryData?.slice(2)}`, authorization }
    : { factory, factoryData, authorization }
}

/** 0.6 has one field for the paymaster and its data, which viem does not fill from an address. */
function withPaymasterData(operation: UserOperation, { entryPoint }: SmartAccount): UserOperation {
  const { paymaster, paymasterData = '0x', ...rest } = operation
  if (entryPoint.version !== '0.6' || !paymaster) return operation
  return { ...rest, paymasterAndData: `${paymaster}${paymasterData.slice(2)}` } as UserOperation
}

/** viem's errors quote the URL of a paymaster service, which is a secret, so they are no `cause`. */
function withoutViemWrapping(error: unknown): ForkbenchError {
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
