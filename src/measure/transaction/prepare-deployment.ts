import type { Address, Hex } from 'viem'
import type { Artifact, Code } from '../../foundry/artifacts.js'
import { linkCode, linksOf } from '../../foundry/link.js'
import { constructorInputs, encodeArguments } from '../abi/arguments.js'
import { checkedAddress, invalidRequest } from '../checks.js'
import type { AnyAbi, DeployRequest } from '../requests.js'
import type { Session } from '../session.js'
import { type PreparedRequest, toDraft } from './prepare.js'
import { deployedAddress } from './receipt.js'
import { sendTransaction } from './send-transaction.js'

type CreationCode = Code & { name: string; abi: AnyAbi; artifact?: Artifact }

/** Addresses of libraries, by `path:Name`. */
type Libraries = Map<string, Address>

/** Links and encodes a deployment, first deploying any library that was not given. */
export async function prepareDeployment(
  session: Session,
  request: DeployRequest<AnyAbi>,
  known?: Libraries,
): Promise<PreparedRequest> {
  const creation = creationOf(session, request)
  const libraries = known ?? resolveLibraries(session, creation, request.libraries ?? {})
  const { name, abi, artifact } = creation
  const args = encodeArguments(
    `the constructor of ${name}`,
    constructorInputs(creation),
    request.args,
  )
  const data: Hex = `${await link(session, creation, libraries)}${args.slice(2)}`
  const draft = toDraft(session.node, request, undefined, data)
  return { draft, abi: request.abi ?? abi, action: `Deploying ${name}`, artifact }
}

function creationOf(session: Session, request: DeployRequest<AnyAbi>): CreationCode {
  if ('contract' in request && typeof request.contract === 'string') {
    const artifact = session.artifacts.get(request.contract)
    return { name: artifact.name, abi: artifact.abi, artifact, ...artifact.creation }
  }
  if (!('bytecode' in request) || !request.bytecode || !Array.isArray(request.abi))
    throw invalidRequest('There is nothing to deploy.', 'Give `contract`, or `abi` and `bytecode`.')
  const code =
    typeof request.bytecode === 'string' ? { object: request.bytecode } : request.bytecode
  // A whole artifact of forge's or Hardhat's brings its link references along.
  const { linkReferences } = { ...request, ...code } as Code
  return { name: 'the contract', abi: request.abi, object: code.object, linkReferences }
}

/** Matches each key of the request's `libraries` to exactly one library that the contract needs. */
function resolveLibraries(
  session: Session,
  creation: CreationCode,
  given: Record<string, Address>,
): Libraries {
  const libraries: Libraries = new Map()
  const keys = Object.keys(given)
  const needed = keys.length > 0 ? librariesBehind(session, creation) : []
  // A key with a path is more exact than a bare name, so it comes later and wins.
  for (const key of keys.sort((a, b) => a.length - b.length)) {
    const matches = librariesNamed(key, needed)
    if (matches.length !== 1)
      throw invalidRequest(
        `The key "${key}" in \`libraries\` names ${matches.length > 1 ? 'more than one' : 'no'} library that ${creation.name} links.`,
        needed.length > 0
          ? `Choose from: ${(matches.length > 1 ? matches : needed).join(', ')}.`
          : 'It links none, so remove `libraries`.',
      )
    libraries.set(matches[0] as string, checkedAddress(given[key], `libraries.${key}`))
  }
  return libraries
}

/** A key takes the forms that `contract` does: `Name`, `path:Name`, or the end of the path. */
function librariesNamed(key: string, needed: string[]): string[] {
  const id = key.replace(/^\.\//, '')
  if (needed.includes(id)) return [id]
  return needed.filter((each) => each.endsWith(id.includes(':') ? `/${id}` : `:${id}`))
}

/** The libraries that some code links, and those that they link in turn. */
function librariesBehind({ artifacts }: Session, code: Code): string[] {
  const found = new Set(linksOf(code).map(({ id }) => id))
  for (const id of found) {
    const built = artifacts.all().find(({ source, name }) => `${source}:${name}` === id)
    for (const inner of built ? linksOf(built.creation) : []) found.add(inner.id)
  }
  return [...found]
}

async function link(session: Session, creation: CreationCode, libraries: Libraries): Promise<Hex> {
  const code = await linkCode(
    creation,
    (id) => libraries.get(id) ?? deployLibrary(session, id, libraries),
  )
  if (code === '0x')
    throw invalidRequest(
      `${creation.name} has no code: it is abstract or an interface.`,
      'Deploy a contract that implements it.',
    )
  if (code.length % 2 !== 0 || /[^0-9a-f]/i.test(code.slice(2)))
    throw invalidRequest(
      'The bytecode is not hex, or still has library placeholders.',
      'Give `bytecode: { object, linkReferences }`, or name a contract that forge built.',
    )
  return code
}

async function deployLibrary(session: Session, contract: string, libraries: Libraries) {
  const prepared = await prepareDeployment(session, { contract }, libraries)
  const address = deployedAddress((await sendTransaction(session, prepared)).mined.receipt)
  libraries.set(contract, address)
  return address
}
