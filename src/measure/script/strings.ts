import { resolve } from 'node:path'
import type { Abi, AbiParameter } from 'viem'
import { encodeFunctionData } from 'viem/utils'
import { type Artifact, type Artifacts, openArtifacts } from '../../foundry/artifacts.js'
import type { Build } from '../../foundry/build.js'
import { runForge } from '../../foundry/forge.js'
import type { ScriptCall } from '../../foundry/scripts/dry-run.js'
import { functionsOf, selectorOf } from '../abi/functions.js'
import { encoding, invalidRequest } from '../checks.js'
import { abiOfSignature } from './options.js'

/** forge takes such a string as it is. Of others it trims the spaces and strips the quotes. */
const PLAIN_TEXT = /^[^\s"'\0]+( +[^\s"'\0]+)*$/

/** The same call as calldata, where forge would change one of its `string` arguments. */
export async function withExactStrings<Call extends ScriptCall>(
  call: Call,
  build: Build,
  artifacts: Artifacts,
): Promise<Call> {
  const { sig, args } = call
  if (args.every((text) => PLAIN_TEXT.test(text))) return call
  const called = await functionOf(call, build, artifacts)
  const changes = ({ type }: AbiParameter, at: number) =>
    type === 'string' && !PLAIN_TEXT.test(`${args[at]}`)
  if (!called?.inputs.some(changes)) return call
  const encode = () => encodeFunctionData({ abi: [called], args: called.inputs.map(valueAt) })
  return { ...call, sig: encoding(sig, encode), args: [] }

  function valueAt({ type }: AbiParameter, at: number): unknown {
    const text = `${args[at]}`
    if (/^u?int\d*$/.test(type)) return BigInt(text)
    return type === 'bool' && /^(true|false)$/.test(text) ? text === 'true' : text
  }
}

/** `undefined` where there is no such function, which forge will say. */
async function functionOf(call: ScriptCall, build: Build, artifacts: Artifacts) {
  const { path, sig, args } = call
  const fitting = (abi: Abi) =>
    functionsOf(abi).filter(
      ({ name, inputs }) => name === sig.replace(/\(.*/, '') && inputs.length === args.length,
    )
  if (sig.includes('(')) return fitting(encoding(sig, () => abiOfSignature(sig)))[0]
  const [, file, name = file ? undefined : path] = /^(.*\.sol)(?::(\w+))?$/.exec(path) ?? []
  const isScript = (each: Artifact) =>
    (!file || resolve(build.root, each.source) === resolve(build.root, file)) &&
    (!name || each.name === name)
  let scripts = artifacts.all().filter(isScript)
  if (scripts.length === 0) {
    // The run's own build leaves scripts out unless something needs them.
    await runForge(build, ['build', ...(file ? [resolve(build.root, file)] : [])])
    scripts = openArtifacts(build).all().filter(isScript)
  }
  const found = scripts.flatMap(({ abi }) => fitting(abi))
  if (new Set(found.map(selectorOf)).size <= 1) return found[0]
  throw invalidRequest(
    `${path} has several functions named ${sig}.`,
    "Give the whole signature, such as `sig: 'run(string)'`.",
  )
}
