import type { Account, Address } from 'viem'
import type { Draft } from '../../environments/node.js'
import type { Artifact, Artifacts } from '../../foundry/artifacts.js'
import type { ScriptTransaction } from '../../foundry/scripts/output.js'
import { invalidRequest } from '../checks.js'

/** A contract that a transaction creates. `artifact` is absent for code that forge did not build. */
export type Creation = { address: Address; artifact: Artifact | undefined }

/** One of a script's transactions, ready to be sent. */
export type Step = {
  /** Its nonce is the dry run's, on which the addresses in later steps depend. */
  draft: Draft & { nonce: number }
  /** The least gas that it needed in the dry run, or the limit that the script gave it. */
  gas: bigint
  /** What it is there to deploy, by itself or through a factory. */
  deploys: Creation | undefined
  /** Every contract that it creates. */
  creations: Creation[]
}

/** The factory's calldata is a salt, then the creation code. */
const SALT_END = 66

/** Turns a transaction of forge's dry run into one of forkbench's. */
export function toStep(recorded: ScriptTransaction, sender: Account, artifacts: Artifacts): Step {
  const { transaction, transactionType, contractAddress, isFixedGasLimit } = recorded
  if (transaction.blobVersionedHashes?.length)
    throw invalidRequest(
      'The script attaches a blob to a transaction, which no OP Stack chain accepts.',
      'Remove the call of `vm.attachBlob`.',
    )
  const data = transaction.input ?? '0x'
  const created = [...recorded.additionalContracts]
  if (contractAddress && transactionType.startsWith('CREATE'))
    created.unshift({
      address: contractAddress,
      initCode: transaction.to ? `0x${data.slice(SALT_END)}` : data,
    })
  const creations = created.map(({ address, initCode }) => ({
    address,
    artifact: artifacts.identify(initCode, 'creation'),
  }))
  // A deployment carries its code, also to a factory that forge does not know, such as CreateX.
  const carried = created.findIndex(({ initCode }) => data.includes(initCode.slice(2)))
  return {
    draft: {
      sender,
      to: transaction.to ?? undefined,
      data: data === '0x' ? undefined : data,
      value: transaction.value || undefined,
      nonce: transaction.nonce,
      gas: isFixedGasLimit ? transaction.gas : undefined,
      accessList: transaction.accessList?.length ? transaction.accessList : undefined,
      authorizationList: transaction.authorizationList ?? undefined,
    },
    gas: transaction.gas,
    deploys: creations[carried],
    creations,
  }
}
