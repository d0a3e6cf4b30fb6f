import type { Abi, AbiParameter, Hex } from 'viem'
import { encodeAbiParameters } from 'viem/utils'
import { invalidRequest, shortMessageOf } from '../checks.js'

/** One value of a call's arguments, with the path to it, such as `order.items[2].salt`. */
type Field = { path: string; parameter: AbiParameter; value: unknown }

/** Encodes the arguments of `name`, a function or a constructor. A failure names the field at fault. */
export function encodeArguments(
  name: string,
  inputs: readonly AbiParameter[],
  args: unknown = [],
): Hex {
  if (!Array.isArray(args) || args.length !== inputs.length)
    throw invalidRequest(
      `Could not encode ${name}: it takes ${inputs.length} argument(s), and got ${Array.isArray(args) ? args.length : 'no array'}.`,
      `Give them as an array in \`args\`: ${parameterList(inputs)}.`,
    )
  const fields = inputs.map((parameter, index) => ({
    path: parameter.name || `args[${index}]`,
    parameter,
    value: args[index],
  }))
  // viem would encode a missing string as an empty one.
  const missing = findField(fields, ({ value }) => value === undefined || value === null)
  if (missing) throw badField(name, missing, 'is missing.')
  try {
    return encodeAbiParameters(inputs, args)
  } catch (cause) {
    const failureOf = ({ parameter, value }: Field) => whyUnencodable([parameter], [value])
    const field = findField(fields, (each) => failureOf(each) !== undefined) as Field
    // viem quotes the value, and a key passed by mistake would end up in the output.
    if (field.parameter.type === 'address')
      throw badField(name, field, 'is not an address, or has a wrong checksum.')
    throw badField(name, field, `does not fit. ${failureOf(field)?.replace(/\.?$/, '.')}`, {
      cause,
    })
  }
}

/** The parameters of an ABI's constructor. */
export function constructorInputs({ abi }: { abi: readonly unknown[] }) {
  return (abi as Abi).find((item) => item.type === 'constructor')?.inputs ?? []
}

/** Parameters as Solidity lists them: `(address to, uint256)`. */
export function parameterList(inputs: readonly AbiParameter[]): string {
  return `(${inputs.map(({ type, name }) => (name ? `${type} ${name}` : type)).join(', ')})`
}

function badField(name: string, field: Field, problem: string, options?: { cause: unknown }) {
  return invalidRequest(
    `Could not encode ${name}: \`${field.path}\` (${field.parameter.type}) ${problem}`,
    'Check the arguments against the ABI.',
    options,
  )
}

/** viem's reason for refusing these values; `undefined` if it takes them. */
export function whyUnencodable(inputs: readonly AbiParameter[], values: readonly unknown[]) {
  try {
    encodeAbiParameters(inputs, values)
    return undefined
  } catch (error) {
    return shortMessageOf(error)
  }
}

/** The first of the innermost fields that are bad. */
function findField(fields: Field[], isBad: (field: Field) => boolean): Field | undefined {
  for (const field of fields) {
    const found = findField(fieldsIn(field), isBad) ?? (isBad(field) ? field : undefined)
    if (found) return found
  }
  return undefined
}

/** The items of an array, or the members of a struct, which viem takes by name or by position. */
function fieldsIn({ path, parameter, value }: Field): Field[] {
  if (typeof value !== 'object' || value === null) return []
  const itemType = /^(.*)\[\d*\]$/.exec(parameter.type)?.[1]
  if (itemType)
    return Array.from(Array.isArray(value) ? value : [], (item, index) => ({
      path: `${path}[${index}]`,
      parameter: { ...parameter, type: itemType },
      value: item,
    }))
  if (!('components' in parameter)) return []
  return parameter.components.map((member, index) => ({
    path: member.name ? `${path}.${member.name}` : `${path}[${index}]`,
    parameter: member,
    value: Reflect.get(value, Array.isArray(value) ? index : (member.name ?? index)),
  }))
}
