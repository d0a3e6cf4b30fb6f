import type { Abi, Address, Hex } from 'viem'
import { encodeDeployData, getAddress } from 'viem/utils'
import { ForkbenchError, messageOf } from '../errors/error.js'
import type { Code } from '../foundry/artifacts.js'
import { checkedAddress, encoding, type Intent, invalidRequest, toDraft } from './drafts.js'
import type { AnyAbi, DeployRequest } from './requests.js'
import type { Session } from './session.js'
import { type Transacted, transact } from './transact.js'

type Creation = Code & { name: string; abi: AnyAbi }
type Libraries = Map<string, Address>

/** Links and encodes a deployment, first deploying any library that was not given. */
export async function deployIntent(
  session: Session,
  request: DeployRequest<AnyAbi>,
  libraries: Libraries = new Map(Object.entries(request.libraries ?? {})),
): Promise<Intent> {
  const creation = creationOf(session, request)
  const bytecode = await link(session, creation, libraries)
  const args = (request.args ?? []) as readonly unknown[]
  const abi = creation.abi as Abi
  const wanted = abi.find((item) => item.type === 'constructor')?.inputs.length ?? 0
  // viem would send the bare code when there are no arguments at all.
  if (args.length !== wanted)
    throw invalidRequest(
      `The constructor of ${creation.name} takes ${wanted} argument(s), and got ${args.length}.`,
      'Give them in `args`.',
    )
  const data = encoding(`the constructor of ${creation.name}`, () =>
    encodeDeployData({ abi, bytecode, args }),
  )
  const draft = toDraft(session.node, request, undefined, data)
  return { draft, abi: request.abi ?? abi, action: `Deploying ${creation.name}` }
}

export function deployedAddress({ mined }: Transacted): Address {
  return getAddress(mined.receipt.contractAddress as Address)
}

/** Says what to do about the one failure that has no revert reason to speak for it. */
export function explainOversize(session: Session, error: unknown): never {
  if (!/contract ?size|code ?size|code is too large/i.test(messageOf(error))) throw error
  throw new ForkbenchError(
    'CODE_TOO_LARGE',
    `The contract is over the chain's limit of ${session.node.codeSizeLimit} bytes of code.`,
    'Turn on the optimiser or split it; `forge build --sizes` shows by how much.',
  )
}

function creationOf(session: Session, request: DeployRequest<AnyAbi>): Creation {
  if ('contract' in request && typeof request.contract === 'string') {
    const { name, abi, creation } = session.artifacts.get(request.contract)
    return { name, abi, ...creation }
  }
  if (!('bytecode' in request) || !request.bytecode || !Array.isArray(request.abi))
    throw invalidRequest('There is nothing to deploy.', 'Give `contract`, or `abi` and `bytecode`.')
  const code =
    typeof request.bytecode === 'string' ? { object: request.bytecode } : request.bytecode
  // A whole artifact of forge's or Hardhat's brings its link references along.
  const { linkReferences } = { ...request, ...code } as Code
  return { name: 'the contract', abi: request.abi, object: code.object, linkReferences }
}

async function link(session: Session, creation: Creation, libraries: Libraries): Promise<Hex> {
  let code = creation.object.trim().replace(/^0x/, '')
  for (const [source, byName] of Object.entries(creation.linkReferences ?? {}))
    for (const [name, places] of Object.entries(byName)) {
      const address = (await libraryAddress(session, source, name, libraries)).slice(2)
      for (const { start } of places)
        code = code.slice(0, 2 * start) + address + code.slice(2 * start + address.length)
    }
  if (code === '')
    throw invalidRequest(
      `${creation.name} has no code: it is abstract or an interface.`,
      'Deploy a contract that implements it.',
    )
  if (code.length % 2 !== 0 || /[^0-9a-f]/i.test(code))
    throw invalidRequest(
      'The bytecode is not hex, or still has library placeholders.',
      'Give `bytecode: { object, linkReferences }`, or name a contract that forge built.',
    )
  return `0x${code}`
}

async function libraryAddress(
  session: Session,
  source: string,
  name: string,
  libraries: Libraries,
) {
  const contract = `${source}:${name}`
  const given = libraries.get(contract) ?? libraries.get(name)
  if (given !== undefined) return checkedAddress(given, `libraries.${name}`)
  const intent = await deployIntent(session, { contract }, libraries)
  const address = deployedAddress(await transact(session, intent))
  libraries.set(contract, address)
  return address
}
