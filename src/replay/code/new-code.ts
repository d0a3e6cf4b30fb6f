import type { Address, Hex } from 'viem'
import { keccak256 } from 'viem/utils'
import { quantity, word } from '../../environments/request.js'
import { ForkbenchError } from '../../errors/error.js'
import { failed } from '../../evm/call-tree.js'
import { TRANSACTION_GAS_CAP } from '../../evm/limits.js'
import type { Artifact, Artifacts } from '../../foundry/artifacts.js'
import type { Build } from '../../foundry/build.js'
import { fillCode, linkCode, linksOf } from '../../foundry/link.js'
import { constructorInputs, encodeArguments, parameterList } from '../../measure/abi/arguments.js'
import { describeHalt } from '../../measure/abi/revert-reason.js'
import { invalidRequest } from '../../measure/checks.js'
import { getOrMake } from '../../memo/memo.js'
import { someOf } from '../../results/words.js'
import type { Runner, Setting } from '../runner.js'
import { accountKeys, partsOf, type ReadState, type State, valueFor } from '../state.js'
import { readDeployedImmutables, valueIn } from './deployed-immutables.js'
import { immutablesOf } from './immutable-names.js'

/** A contract of today's build, and its constructor's arguments if the user gave them. */
export type NewContract = {
  artifact: Artifact
  args: readonly unknown[] | undefined
  artifacts: Artifacts
  build: Build
}

/** Deployed code that is to be replaced, during one transaction. */
type Replaced = { address: Address; code: Hex; setting: Setting; read: ReadState }

/** Checks a new contract, and links it to libraries of today's build at addresses of their own. */
export async function prepareNewCode(contract: NewContract, runner: Runner) {
  const { artifact, args, artifacts } = contract
  const { name } = artifact
  if (artifact.runtime.object.length <= 2)
    throw invalidRequest(
      `${name} has no code: it is abstract or an interface.`,
      'Name a contract that implements it.',
    )
  const inputs = constructorInputs(artifact)
  const encoded =
    args || inputs.length === 0
      ? encodeArguments(`the constructor of ${name}`, inputs, args)
      : undefined
  const libraries = await librariesOf(artifact, artifacts)
  const runtime = await linkCode(artifact.runtime, libraryAddress)
  const creation = await linkCode(artifact.creation, libraryAddress)
  const built = new Map<string, Promise<Hex>>()

  /** Runs code in the replaced contract's place, with no storage, as one of several callers. */
  async function callAs(caller: number, code: Hex, input: Hex, replaced: Replaced) {
    const { address, setting, read } = replaced
    const from = madeUpAddress(`caller ${caller}`)
    const state: State = new Map(libraries)
    for (const key of [from, address].flatMap(accountKeys)) state.set(key, valueFor(key))
    state.set(`${address} code`, code).set(`${address} nonce`, quantity(1 + caller))
    const call = { from, to: address, input, value: '0x0', gas: quantity(TRANSACTION_GAS_CAP) }
    const free = { ...setting.transaction.receipt, effectiveGasPrice: '0x0' }
    const transaction = { ...call, receipt: free } as Setting['transaction']
    const later = (value: Hex) => quantity(BigInt(value) + BigInt(caller))
    const { number, timestamp } = setting.header
    const header = { ...setting.header, number: later(number), timestamp: later(timestamp) }
    const own = { transaction, header, rules: setting.rules, state }
    const withoutStorage: ReadState = async (key) =>
      partsOf(key)[0] === address ? word(0n) : read(key)
    return (await runner.executeFetching(own, withoutStorage)).execution.root
  }

  /** Called at the contract's address, creation code returns the runtime code for that address. */
  async function construct(caller: number, replaced: Replaced): Promise<Hex> {
    const root = await callAs(caller, `${creation}${encoded?.slice(2)}`, '0x', replaced)
    if (!failed(root)) return root.output
    throw new ForkbenchError(
      'IMMUTABLES_UNKNOWN',
      `The constructor of ${name} reverts: ${describeHalt(contract, artifact.abi, root)}.`,
      'Check its arguments. It runs at the address that it replaces, and no account of yours calls it.',
    )
  }

  async function build(replaced: Replaced): Promise<Hex> {
    const immutables = immutablesOf(artifact)
    // Vyper lists no immutables, and appends them to the code.
    if (immutables.length === 0)
      return encoded && !artifact.source.endsWith('.sol') ? construct(0, replaced) : runtime
    // What follows the deployer, its nonce or the time differs between two runs of the constructor.
    const [first, second] = encoded
      ? await Promise.all([construct(0, replaced), construct(1, replaced)])
      : []
    if (first && first === second) return first
    const call = async (input: Hex) => {
      const root = await callAs(0, replaced.code, input, replaced)
      return failed(root) ? undefined : root.output
    }
    const deployed = await readDeployedImmutables(artifact, { code: replaced.code, call }, contract)
    const values = deployed.map((immutable) => {
      const [one, other] = [first, second].map((code) => code && valueIn(code, immutable))
      return { ...immutable, value: (one === other && one) || immutable.value }
    })
    const unknown = values.filter(({ value }) => !value)
    if (unknown.length > 0) throw immutablesUnknown(artifact, unknown, encoded !== undefined)
    return values.reduce((code, { ranges, value }) => fillCode(code, ranges, value as Hex), runtime)
  }

  return {
    libraries,
    /** The code to put in place of some deployed code. */
    codeFor: (replaced: Replaced): Promise<Hex> =>
      getOrMake(built, replaced.address, () => build(replaced)).catch((error) => {
        // State that one transaction lacks, the next may have.
        built.delete(replaced.address)
        throw error
      }),
  }
}

function madeUpAddress(purpose: string): Address {
  return `0x${keccak256(Buffer.from(`forkbench ${purpose}`)).slice(-40)}`
}

function libraryAddress(id: string): Address {
  return madeUpAddress(`library ${id}`)
}

/** The accounts of the libraries that a contract links, and of those that they link in turn. */
async function librariesOf({ creation }: Artifact, artifacts: Artifacts): Promise<State> {
  const state: State = new Map()
  const ids = new Set(linksOf(creation).map(({ id }) => id))
  for (const id of ids) {
    const { runtime } = artifacts.get(id)
    const address = libraryAddress(id)
    for (const link of linksOf(runtime)) ids.add(link.id)
    const linked = await linkCode(runtime, libraryAddress)
    // A library compares `address(this)` with its own address, which its constructor writes in.
    const own = runtime.immutableReferences?.library_deploy_address
    const code = own
      ? fillCode(linked, own, word(BigInt(address)))
      : fillCode(linked, linked.startsWith(`0x73${'0'.repeat(40)}`) ? [{ start: 1 }] : [], address)
    state.set(`${address} code`, code)
    state.set(`${address} nonce`, '0x1').set(`${address} balance`, '0x0')
  }
  return state
}

function immutablesUnknown(
  artifact: Artifact,
  unknown: { name?: string | undefined }[],
  constructed: boolean,
): ForkbenchError {
  const names = unknown.flatMap(({ name }) => (name ? `\`${name}\`` : []))
  const which = `${artifact.name}'s immutables${names.length > 0 ? ` (${someOf(names)})` : ''}`
  return new ForkbenchError(
    'IMMUTABLES_UNKNOWN',
    `The deployed code does not show for certain the values of some of ${which}.`,
    constructed
      ? 'They depend on who deploys it, or when. Replay a version that takes them as arguments.'
      : `Give the constructor's arguments with \`--args\`, or \`args\` in a bench: ${parameterList(constructorInputs(artifact))}.`,
  )
}
