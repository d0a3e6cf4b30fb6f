import type { AbiFunction, Address, Hex, SignedAuthorization } from 'viem'
import {
  type PrepareUserOperationParameters,
  type SmartAccount,
  toPackedUserOperation,
  type UserOperation,
} from 'viem/account-abstraction'
import { encodeFunctionData } from 'viem/utils'
import { checkedAddress, checkedAmount, checkedBytes, invalidRequest } from '../checks.js'
import type { AnyAbi } from '../requests.js'
import { encodeCall } from '../transaction/prepare.js'

/** One call that a smart account makes, as viem takes it. */
export type OperationCall = {
  /** The address to call. */
  to?: Address
  /** Stands for `to`, so that what `chain.deploy` returns can be spread in. */
  address?: Address
  /**
   * Wei to send from the account.
   * @defaultValue 0n
   */
  value?: bigint
  /** Raw calldata, for a call with no `abi`. */
  data?: Hex
  /** The ABI that encodes `functionName` and `args`, and decodes a revert. */
  abi?: AnyAbi
  /** The function to call: its name, or for one overload its whole signature. */
  functionName?: string
  /** The function's arguments. */
  args?: readonly unknown[]
}

/**
 * An ERC-4337 user operation to measure. Gas limits and prices that are left out come from the
 * bundler on a live network, and from forkbench elsewhere.
 *
 * @example
 * await measure.userOperation('send ether', { account, calls: [{ to, value: 1n }] })
 */
export type UserOperationRequest = {
  /** A viem smart account, made with `chain.client`. */
  account: SmartAccount
  /** The calls that the account makes, in order. There must be at least one. */
  calls: readonly OperationCall[]
  /** A paymaster's address or a paymaster client. On a live network, `true` asks the bundler. */
  paymaster?: PrepareUserOperationParameters['paymaster']
  /** Passed on to the paymaster client. */
  paymasterContext?: PrepareUserOperationParameters['paymasterContext']
  /** Data for a paymaster that is given by its address. */
  paymasterData?: Hex
  /**
   * Gas paid to the bundler for what the EntryPoint does not meter, the L1 fee included.
   * @defaultValue the bundler's estimate, or on Anvil the amount at which a bundler breaks even
   */
  preVerificationGas?: bigint
  /** The gas limit for deploying the account and checking its signature. */
  verificationGasLimit?: bigint
  /** The gas limit for the calls. */
  callGasLimit?: bigint
  /** The gas limit for the paymaster's check. */
  paymasterVerificationGasLimit?: bigint
  /** The gas limit for the paymaster's `postOp`. */
  paymasterPostOpGasLimit?: bigint
  /**
   * The most to pay for one gas, in wei.
   * @defaultValue the bundler's price, or on Anvil the base fee plus the tip
   */
  maxFeePerGas?: bigint
  /**
   * The tip for one gas, in wei.
   * @defaultValue the bundler's price, or on Anvil nothing above the base fee
   */
  maxPriorityFeePerGas?: bigint
  /**
   * The account's nonce in the EntryPoint.
   * @defaultValue the next one under key 0
   */
  nonce?: bigint
  /**
   * A signed EIP-7702 authorization to send with the operation.
   * @defaultValue one signed by an EIP-7702 account that is not yet delegated
   */
  authorization?: SignedAuthorization
}

/** The gas fields of an operation, by their names in ERC-4337. */
const LIMIT_NAMES = [
  'preVerificationGas',
  'verificationGasLimit',
  'callGasLimit',
  'paymasterVerificationGasLimit',
  'paymasterPostOpGasLimit',
] as const

/** Values for some of an operation's gas fields. */
export type Limits = Partial<Record<(typeof LIMIT_NAMES)[number], bigint>>

/** A call with its calldata encoded. */
export type EncodedCall = { to: Address; data?: Hex; value?: bigint; function?: AbiFunction }

/** An operation that is ready to send. */
export type SignedOperation = {
  operation: UserOperation
  hash: Hex
  paymaster: Address | undefined
}

/** Checks a request, and encodes its calls. */
export function encodeCalls({ account, calls }: UserOperationRequest): EncodedCall[] {
  if (account?.type !== 'smart')
    throw invalidRequest(
      '`account` is not a viem smart account.',
      'Make one with `toSmartAccount` or the like.',
    )
  if (!calls?.length) throw invalidRequest('A user operation has no `calls`.', 'Give at least one.')
  return calls.map((call) => {
    const { to, address, value, data, abi, functionName } = call
    const target = {
      to: checkedAddress(to ?? address, 'to'),
      value: value === undefined ? undefined : checkedAmount(value, 'value'),
    }
    if (functionName === undefined && (!abi || data !== undefined))
      return { ...target, data: data === undefined ? undefined : checkedBytes(data, 'data') }
    // viem lets the name be left out where the ABI has one item.
    const only = abi?.length === 1 ? (abi[0] as AbiFunction).name : undefined
    return { ...target, ...encodeCall({ ...call, functionName: functionName ?? only }) }
  })
}

/** How an account is deployed. viem would ask a cache, which outlives the chain's reset, if it is. */
export function factoryArgsOf(account: SmartAccount) {
  return account.getFactoryArgs.call({ isDeployed: async () => false })
}

/** The gas fields that an operation has. EntryPoint 0.6 has none for the paymaster. */
export function limitsOf(operation: UserOperation): Limits {
  const names = LIMIT_NAMES.filter((name) => operation.paymaster || !name.startsWith('paymaster'))
  return Object.fromEntries(names.map((name) => [name, operation[name] ?? 0n]))
}

/** The sum of some gas fields. */
export function totalGas(limits: Limits): bigint {
  return Object.values(limits).reduce((sum: bigint, gas) => sum + (gas ?? 0n), 0n)
}

/** The calldata of a bundle that holds this operation alone. */
export function encodeBundle(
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
