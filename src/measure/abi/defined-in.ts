import { relative, resolve } from 'node:path'
import type { AbiParameter, Hex } from 'viem'
import type { Artifact } from '../../foundry/artifacts.js'
import type { Build } from '../../foundry/build.js'
import { type Declared, openSources } from '../../foundry/outline.js'
import { parameterTypesOf, readSource } from '../../foundry/routines.js'
import { originOf, portable } from '../../foundry/sources.js'
import { getOrMake } from '../../memo/memo.js'
import type { Callee } from '../../results/measurement.js'
import { functionCalledBy } from './functions.js'

type Called = { name: string; inputs: readonly AbiParameter[] }

const sourcesOf = new WeakMap<Build, ReturnType<typeof openSources>>()
const answers = new WeakMap<Artifact, Map<string, Callee['definedIn']>>()

/**
 * The contract of the repo's from which another inherits the function that calldata calls. A
 * dependency's function belongs to the repo's contract that takes it in.
 */
export function definedIn(build: Build, artifact: Artifact, data: Hex): Callee['definedIn'] {
  if (artifact.origin === 'external' || !artifact.source.endsWith('.sol')) return undefined
  const known = getOrMake(answers, artifact, () => new Map())
  return getOrMake(known, data.slice(0, 10), () =>
    search(build, artifact, calledIn(artifact, data)),
  )
}

function calledIn({ abi }: Artifact, data: Hex): Called {
  const receives = data === '0x' && abi.some(({ type }) => type === 'receive')
  return functionCalledBy(abi, data) ?? { name: receives ? 'receive' : 'fallback', inputs: [] }
}

function search(build: Build, artifact: Artifact, called: Called): Callee['definedIn'] {
  const sources = getOrMake(sourcesOf, build, openSources)
  const file = resolve(build.root, artifact.source)
  const declaration = sources.outline(file).declarations.find(({ name }) => name === artifact.name)
  if (!declaration || declaration.bases.length === 0) return undefined

  const describe = ({ file, declaration: { name } }: Declared) => {
    const source = portable(relative(build.root, file))
    return { contract: name, source, origin: originOf(build, source, name) }
  }
  const inherits = (heir: Declared, base: Declared) =>
    heir !== base && sources.lineageOf(heir).some((each) => each.declaration === base.declaration)
  const mostDerived = (all: Declared[]) =>
    all.find((base) => !all.some((heir) => inherits(heir, base)))

  const lineage = [...sources.lineageOf({ file, declaration })]
  const definer = mostDerived(lineage.filter((each) => defines(each, called)))
  if (!definer) return undefined
  const isOwn = (each: Declared) => describe(each).origin === 'own'
  const home =
    describe(definer).origin === 'external'
      ? mostDerived(lineage.filter((each) => isOwn(each) && inherits(each, definer)))
      : definer
  return home && isOwn(home) && home.declaration !== declaration ? describe(home) : undefined
}

/** Whether a contract has the function's body, or a public variable of its name. */
function defines({ file, declaration }: Declared, { name, inputs }: Called): boolean {
  const [holder] = declaration.code.includes(name) ? readSource(file, declaration.code).holders : []
  const types = inputs.map(({ type, internalType = type }) => spelling(internalType)).join()
  const variable = new RegExp(
    `\\bpublic\\s[^;=]*?(?<![\\w$])${name.replaceAll('$', '\\$')}\\s*[;=]`,
  )
  return (
    holder !== undefined &&
    (variable.test(holder.rest) ||
      holder.routines.some(
        (routine) =>
          routine.name === name &&
          (name === 'fallback' || parameterTypesOf(routine).map(spelling).join() === types),
      ))
  )
}

/** A type as both the ABI and the source have it: `struct Book.Order[2]` is `Order[]`. */
function spelling(type: string): string {
  return type
    .replace(/^(struct|enum|contract) | ?payable|[\w$]+\./g, '')
    .replace(/\[[^\]]*\]/g, '[]')
    .replace(/^(u?int)\b/, (int) => `${int}256`)
}
