import type {
  Abi,
  AccessList,
  Account,
  Address,
  ContractConstructorArgs,
  ContractFunctionArgs,
  ContractFunctionName,
  ContractFunctionParameters,
  ContractFunctionReturnType,
  Hex,
  SignedAuthorizationList,
} from 'viem'
import type { Finality } from '../environments/node.js'

/** An ABI, with or without `as const`. */
export type AnyAbi = Abi | readonly unknown[]
/** The state mutability of the functions that a write may call. */
export type Writing = 'nonpayable' | 'payable'
/** The state mutability of the functions that a read may call. */
export type Reading = 'pure' | 'view'

/** Who makes a call. */
export type Sender = {
  /**
   * One of `chain.accounts`, any viem account, or an address given to `chain.impersonate`.
   *
   * @defaultValue `chain.accounts[0]`
   */
  account?: Account | Address
}

/** The fields of any transaction, as in viem. What is left out is filled in when it is sent. */
export type TransactionFields = Sender & {
  /**
   * Wei to send along.
   *
   * @defaultValue 0n
   */
  value?: bigint
  /**
   * The gas limit. A limit of your own is used as it is, even if it starves an inner call.
   *
   * @defaultValue A fifth over the node's estimate, or more where that would cut the work short
   */
  gas?: bigint
  /**
   * The transaction's nonce.
   *
   * @defaultValue The sender's next
   */
  nonce?: number
  /**
   * The type of transaction to sign.
   *
   * @defaultValue `'eip1559'`, unless `gasPrice` or `authorizationList` implies another
   */
  type?: 'legacy' | 'eip2930' | 'eip1559' | 'eip7702'
  /** Wei for each gas, in a legacy or EIP-2930 transaction. */
  gasPrice?: bigint
  /**
   * The most wei to pay for each gas, tip included.
   *
   * @defaultValue Twice the base fee, plus the tip
   */
  maxFeePerGas?: bigint
  /**
   * The tip, in wei for each gas.
   *
   * @defaultValue 0n on Anvil, and the node's suggestion on a live network
   */
  maxPriorityFeePerGas?: bigint
  /** Addresses and storage slots to warm beforehand (EIP-2930). */
  accessList?: AccessList
  /** Signed delegations that give accounts code (EIP-7702). */
  authorizationList?: SignedAuthorizationList
}

/** A plain transaction. Its target needs no code. */
export type SendRequest = TransactionFields & {
  /** The recipient. */
  to: Address
  /** The calldata. */
  data?: Hex
}

/** The call of a contract's function in a transaction, as in viem's `writeContract`. */
export type WriteRequest<
  abi extends AnyAbi = AnyAbi,
  name extends ContractFunctionName<abi, Writing> = ContractFunctionName<abi, Writing>,
  args extends ContractFunctionArgs<abi, Writing, name> = ContractFunctionArgs<abi, Writing, name>,
> = ContractFunctionParameters<abi, Writing, name, args> &
  TransactionFields & {
    /** Bytes to add after the arguments, such as an attribution tag. */
    dataSuffix?: Hex
  }

/** The call of a contract's function with no transaction, as in viem's `readContract`. */
export type ReadRequest<
  abi extends AnyAbi = AnyAbi,
  name extends ContractFunctionName<abi, Reading> = ContractFunctionName<abi, Reading>,
  args extends ContractFunctionArgs<abi, Reading, name> = ContractFunctionArgs<abi, Reading, name>,
> = ContractFunctionParameters<abi, Reading, name, args> &
  Sender & {
    /**
     * The gas limit, counted as a transaction's is.
     *
     * @defaultValue All that the node gives a call
     */
    gas?: bigint
  }

/**
 * A write or a read that names one overload by its whole signature. Its arguments are checked when
 * it runs, and not by the compiler.
 *
 * @example
 * await measure.write('small', { ...counter, functionName: 'set(uint8)', args: [5] })
 */
export type SignatureRequest = TransactionFields & {
  /** The contract's address. */
  address: Address
  /** The contract's ABI. */
  abi: AnyAbi
  /** The function's name with its parameters' types. */
  functionName: `${string}(${string})`
  /** The function's arguments. */
  args?: readonly unknown[]
  /** Bytes to add after the arguments. */
  dataSuffix?: Hex
}

/** What a read returns, by its ABI. */
export type ReadResult<
  abi extends AnyAbi,
  name extends ContractFunctionName<abi, Reading>,
  args extends ContractFunctionArgs<abi, Reading, name>,
> = ContractFunctionReturnType<abi, Reading, name, args>

/** A deployment, of a contract that forge built or of any bytecode. */
export type DeployRequest<abi extends AnyAbi = Abi> = TransactionFields & {
  /** The constructor's arguments. */
  args?: ContractConstructorArgs<abi>
  /**
   * Addresses of libraries, by `Name` or `path:Name`. Libraries left out are deployed first, as
   * set-up. A key that names no library of the contract is an error.
   */
  libraries?: Record<string, Address>
} & (
    | {
        /** `Name` or `path:Name` of a contract that forge built. */
        contract: string
        /** Gives the result its types, or a proxy its implementation's functions. */
        abi?: abi
      }
    | {
        /** The contract's ABI. */
        abi: abi
        /** Its creation code: hex, or the `bytecode` of a forge artifact. */
        bytecode:
          | string
          | {
              /** The creation code, in hex. */
              object: string
            }
      }
  )

/** A deployed contract, to spread into requests. */
export type Contract<abi extends AnyAbi = Abi> = {
  /** Where it is deployed. */
  address: Address
  /** Its ABI. */
  abi: abi
}

/**
 * A request, or a function that gives one for each iteration, counted from 0.
 *
 * @example
 * (index) => ({ ...token, functionName: 'mint', args: [BigInt(index)] })
 */
export type PerIteration<Request> = Request | ((index: number) => Request | Promise<Request>)

/** The request of one iteration. */
export function requestAt<Request extends object>(given: PerIteration<Request>, index: number) {
  return typeof given === 'function' ? given(index) : given
}

/** `true` for any revert; a custom error's name, a part of the reason or a pattern for just that one. */
export type ExpectRevert = boolean | string | RegExp

/** Options that every method of `measure` takes. */
export type MeasureOptions = {
  /**
   * Tells measurements of one label apart, such as two implementations of one function. Reports put
   * them side by side and mark the cheapest. The measurement's id ends in `label [variant]`.
   *
   * @example
   * await measure.write('transfer', openZeppelinCall, { variant: 'OpenZeppelin' })
   * await measure.write('transfer', soladyCall, { variant: 'Solady' })
   */
  variant?: string
}

/** The options of `measure.write`, `measure.send` and `measure.deploy`. */
export type TransactionOptions = MeasureOptions & {
  /**
   * How many transactions to send, one after another, with no reset between them. The figures are
   * those of the one with median gas.
   *
   * @defaultValue 1
   */
  iterations?: number
  /**
   * Measure a transaction that reverts, and fail if it does not.
   *
   * @defaultValue false
   * @example
   * await measure.write('too much', request, { expectRevert: 'ERC20InsufficientBalance' })
   */
  expectRevert?: ExpectRevert
  /**
   * On a live network, also time the wait until the transaction's block is safe or finalized.
   *
   * @defaultValue 'included'
   */
  waitFor?: Finality
}
