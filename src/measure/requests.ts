import type {
  Abi,
  Account,
  Address,
  ContractConstructorArgs,
  ContractFunctionArgs,
  ContractFunctionName,
  ContractFunctionParameters,
  ContractFunctionReturnType,
  Hex,
} from 'viem'
import type { Draft } from '../environments/node.js'

export type AnyAbi = Abi | readonly unknown[]
export type Writing = 'nonpayable' | 'payable'
export type Reading = 'pure' | 'view'

type Sender = {
  /** One of `chain.accounts` (the first by default), any viem account, or an impersonated address. */
  account?: Account | Address
}

export type TransactionFields = Sender & Omit<Draft, 'sender' | 'to' | 'data'>

export type SendRequest = TransactionFields & { to: Address; data?: Hex }

export type WriteRequest<
  abi extends AnyAbi = AnyAbi,
  name extends ContractFunctionName<abi, Writing> = ContractFunctionName<abi, Writing>,
  args extends ContractFunctionArgs<abi, Writing, name> = ContractFunctionArgs<abi, Writing, name>,
> = ContractFunctionParameters<abi, Writing, name, args> & TransactionFields & { dataSuffix?: Hex }

export type ReadRequest<
  abi extends AnyAbi = AnyAbi,
  name extends ContractFunctionName<abi, Reading> = ContractFunctionName<abi, Reading>,
  args extends ContractFunctionArgs<abi, Reading, name> = ContractFunctionArgs<abi, Reading, name>,
> = ContractFunctionParameters<abi, Reading, name, args> & Sender

export type ReadResult<
  abi extends AnyAbi,
  name extends ContractFunctionName<abi, Reading>,
  args extends ContractFunctionArgs<abi, Reading, name>,
> = ContractFunctionReturnType<abi, Reading, name, args>

export type DeployRequest<abi extends AnyAbi = Abi> = TransactionFields & {
  args?: ContractConstructorArgs<abi>
  /** Addresses by `Name` or `path:Name`. Libraries left out are deployed first, as set-up. */
  libraries?: Record<string, Address>
} & (
    | {
        /** `Name` or `path:Name` of a contract that forge built. */
        contract: string
        /** Gives the result its types, or a proxy its implementation's functions. */
        abi?: abi
      }
    | { abi: abi; bytecode: string | { object: string } }
  )

export type Contract<abi extends AnyAbi = Abi> = { address: Address; abi: abi }

/** A request, or one for each iteration. */
export type PerIteration<Request> = Request | ((index: number) => Request | Promise<Request>)

export function requestAt<Request extends object>(given: PerIteration<Request>, index: number) {
  return typeof given === 'function' ? given(index) : given
}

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
