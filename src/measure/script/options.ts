import { existsSync } from 'node:fs'
import { resolve } from 'node:path'
import type { Abi } from 'viem'
import { encodeFunctionData, parseAbi } from 'viem/utils'
import { z } from 'zod'
import { ForkbenchError } from '../../errors/error.js'
import { checkOptions } from '../../errors/options.js'
import { encoding, invalidRequest } from '../checks.js'
import type { ScriptOptions } from './types.js'

const scalar = z.union([z.string(), z.number(), z.bigint(), z.boolean()])

const scriptOptions = z.strictObject({
  sig: z.string().min(1).default('run'),
  args: z.array(z.unknown()).readonly().default([]),
  env: z.record(z.string().regex(/^[^=\0]+$/), scalar).default({}),
  account: z.custom<ScriptOptions['account']>().optional(),
}) satisfies z.ZodType<ScriptOptions>

/** The options as the text that forge takes. */
export function readScriptOptions(given: ScriptOptions | undefined) {
  const { sig, args, env, account } = checkOptions(scriptOptions, given ?? {}, 'the script')
  const variables = Object.entries(env).map(([name, value]) => [name, toText(value, `env.${name}`)])
  return {
    ...toCall(sig, args),
    env: Object.fromEntries(variables) as Record<string, string>,
    account,
  }
}

/** forge's own syntax for arrays and structs cannot hold every string, so viem encodes those. */
function toCall(sig: string, args: readonly unknown[]): { sig: string; args: string[] } {
  const { data: scalars } = z.array(scalar).safeParse(args)
  if (scalars) return { sig, args: scalars.map((each, index) => toText(each, `args[${index}]`)) }
  if (!sig.includes('('))
    throw invalidRequest(
      'An argument of the script is not a string, a number or a boolean, and `sig` gives no types.',
      "Give the whole signature, such as `sig: 'run(address[],uint256)'`.",
    )
  const encode = () => encodeFunctionData({ abi: abiOfSignature(sig), args })
  return { sig: encoding(sig, encode), args: [] }
}

/** The ABI of the one function that a signature such as `run(uint256)` names. */
export function abiOfSignature(sig: string): Abi {
  return parseAbi([`function ${sig}` as string])
}

function toText(value: z.output<typeof scalar>, name: string): string {
  if (typeof value !== 'number' || Number.isSafeInteger(value)) return `${value}`
  throw invalidRequest(`\`${name}\` is ${value}.`, 'Give a bigint or a string.')
}

/** forge would take a mistyped path for a contract's name, and build everything to look for it. */
export function checkScriptPath(root: string, path: unknown): void {
  if (typeof path !== 'string' || path === '')
    throw invalidRequest('No script was given.', "Give its path, such as 'script/Deploy.s.sol'.")
  const file = /^(.*\.(?:sol|vy))(?::\w+)?$/.exec(path)?.[1]
  if (file === undefined || existsSync(resolve(root, file))) return
  throw new ForkbenchError(
    'FILE_MISSING',
    `There is no script at ${file}.`,
    'Give its path from the folder of foundry.toml.',
  )
}
