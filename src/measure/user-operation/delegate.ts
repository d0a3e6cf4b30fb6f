import { encodeDeployData } from 'viem/utils'
import { ForkbenchError } from '../../errors/error.js'
import { codeAt } from '../code.js'
import type { Session } from '../session.js'
import type { UserOperationRequest } from './operation.js'
import { installAdvice, loadReferenceContract } from './reference-contracts.js'

/** Where public chains have the reference Simple7702Account, with its EntryPoint's version. */
const SIMPLE_7702_ACCOUNTS: Record<string, string> = {
  '0xe6cae83bde06e4c305530e199d7217f42808555b': '0.8',
  '0xa46cc63ebf4bd77888aa327837d20b23a63a56b5': '0.9',
}

/**
 * Makes sure that the contract to which an EIP-7702 account delegates is there. The reference one,
 * which viem's `toSimple7702SmartAccount` uses by default, is put in place on an Anvil that lacks it.
 */
export async function provideDelegate(
  { node, root }: Session,
  { account, authorization }: UserOperationRequest,
): Promise<void> {
  const address = (authorization ?? account.authorization)?.address
  if (!address || (await codeAt(node, address)) !== '0x') return
  const version = node.kind === 'anvil' && SIMPLE_7702_ACCOUNTS[address.toLowerCase()]
  const contract = version && loadReferenceContract(root, version, 'Simple7702Account')
  if (!contract)
    throw new ForkbenchError(
      'DELEGATE_MISSING',
      `The EIP-7702 account delegates to ${address}, which has no code on this chain.`,
      version ? installAdvice(version) : 'Deploy the implementation first, and give its address.',
    )
  const args = version === '0.8' ? [] : [account.entryPoint.address]
  const data = encodeDeployData({ abi: contract.abi, bytecode: contract.bytecode, args })
  const runtime = await node.request('eth_call', [{ data }, 'latest'])
  await node.request('anvil_setCode', [address, runtime])
}
