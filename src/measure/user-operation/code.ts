import type { Address, Hex } from 'viem'
import { getContractAddress, isAddressEqual } from 'viem/utils'
import { fundedOverride } from '../../environments/funded-calls.js'
import type { ChainNode } from '../../environments/node.js'
import { simulateCalls } from '../../environments/simulation.js'
import { designatorFor } from '../../evm/delegation.js'
import type { Caveat } from '../../results/values.js'
import { checkHasCode, codeAt } from '../code.js'
import { type EncodedCall, factoryArgsOf, type UserOperationRequest } from './operation.js'

/** An unused address, whose code is overridden to return the target's EXTCODESIZE. */
const PROBE: Address = `0x${'c0de'.repeat(10)}`

/** Stands for the factory in an operation of an EIP-7702 account. */
const NO_FACTORY = /^0x77020*$/

/**
 * Refuses the call of a function at an address that will have no code when its turn comes, which the
 * EVM would count as a success. Gives a caveat for each call of which the node cannot show that.
 */
export async function checkTargetsHaveCode(
  node: ChainNode,
  request: UserOperationRequest,
  calls: EncodedCall[],
): Promise<Caveat[]> {
  const { account } = request
  const caveats: Caveat[] = []
  for (const [index, { to, data, function: called }] of calls.entries()) {
    // The EntryPoint runs no calls for an account with no code, and is itself checked elsewhere.
    const isOwn = [account, account.entryPoint].some(({ address }) => isAddressEqual(address, to))
    if (!called || isOwn || (await codeAt(node, to)) !== '0x') continue
    const action = `${called.name}()`
    const getsCode = await hasCodeAfter(node, request, calls.slice(0, index), to).catch(
      () => undefined,
    )
    if (getsCode === undefined)
      caveats.push({
        code: 'CODE_UNCHECKED',
        message: `${action} is called at ${to}, which had no code before the operation, and the node could not show whether the operation puts any there first. If it does not, the call did nothing.`,
      })
    if (getsCode !== false) continue
    const draft = {
      sender: { address: account.address, type: 'json-rpc' as const },
      to,
      data,
      authorizationList: request.authorization && [request.authorization],
    }
    await checkHasCode(node, { draft, abi: [], action, function: called }, '0x')
  }
  return caveats
}

/** Whether deploying the account or its `earlier` calls put code at `target`, if the node can tell. */
async function hasCodeAfter(
  node: ChainNode,
  { account, authorization }: UserOperationRequest,
  earlier: EncodedCall[],
  target: Address,
): Promise<boolean | undefined> {
  const entryPoint = account.entryPoint.address
  // Every EntryPoint calls factories through the first contract that it created.
  const creator = getContractAddress({ from: entryPoint, nonce: 1n })
  const steps: { from: Address; to: Address; data?: Hex }[] = []
  if ((await codeAt(node, account.address)) === '0x') {
    const { factory, factoryData } = await factoryArgsOf(account)
    if (factory && !NO_FACTORY.test(factory))
      steps.push({ from: creator, to: factory, data: factoryData })
  }
  if (earlier.length > 0)
    steps.push({ from: entryPoint, to: account.address, data: await account.encodeCalls(earlier) })
  if (steps.length === 0) return false

  const delegate = (authorization ?? account.authorization)?.address
  const stateOverrides = {
    ...fundedOverride(creator),
    ...fundedOverride(entryPoint),
    [PROBE]: { code: `0x73${target.slice(2)}3b60005260206000f3` },
    ...(delegate && { [account.address]: { code: designatorFor(delegate) } }),
  }
  const probe = { from: creator, to: PROBE }
  const runs = await simulateCalls(node.request, [...steps, probe], { stateOverrides })
  const size = runs.every(({ failed }) => !failed) && runs.at(-1)?.output
  return size ? BigInt(size) > 0n : undefined
}
