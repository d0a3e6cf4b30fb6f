import type { AbiParameter, Hex } from 'viem'
import { decodeAbiParameters } from 'viem/utils'
import { encoding } from '../measure/checks.js'

/** A value as it was typed: text, or a list in brackets. */
type Typed = string | Typed[]

const TOKEN = /\s*(?:"((?:[^"\\]|\\.)*)"|([[\]()])|,|([^,[\]()]+))/gy

/**
 * A constructor's arguments from the words of `--args`: one word for each, one list of them all, or
 * their ABI encoding. Arrays and structs go in brackets. What does not fit is left for the encoder
 * to name.
 *
 * @example
 * parseArguments(['0x4200000000000000000000000000000000000006', '[1,2]'], inputs)
 */
export function parseArguments(words: string[], inputs: readonly AbiParameter[]): unknown[] {
  const [first = ''] = words
  const isWhole = words.length === 1 && (inputs.length !== 1 || !takesList(inputs[0]))
  if (isWhole && /^0x([\da-f]{64})+$/i.test(first) && !/^(bytes|string)/.test(soleType(inputs)))
    return [...encoding('--args', () => decodeAbiParameters(inputs, first as Hex))]
  const isList = isWhole && (inputs.length !== 1 || /^\[.*\]$/s.test(first))
  const listed = isList ? parseList(first) : []
  const values = isList
    ? listed.length === 1 && Array.isArray(listed[0])
      ? listed[0]
      : listed
    : words.map((word, index) => (takesList(inputs[index]) ? (parseList(word)[0] ?? word) : word))
  return values.map((value, index) => convert(value, inputs[index]))
}

function soleType(inputs: readonly AbiParameter[]): string {
  return inputs.length === 1 ? (inputs[0]?.type ?? '') : ''
}

function takesList(parameter: AbiParameter | undefined): boolean {
  return /^tuple|\]$/.test(parameter?.type ?? '')
}

function parseList(text: string): Typed[] {
  const open: Typed[][] = [[]]
  for (const [, quoted, bracket, bare] of text.matchAll(TOKEN)) {
    const current = open.at(-1) as Typed[]
    if (quoted !== undefined) current.push(quoted.replace(/\\(.)/g, '$1'))
    else if (bare?.trim()) current.push(bare.trim())
    else if (bracket === '[' || bracket === '(') {
      const inner: Typed[] = []
      current.push(inner)
      open.push(inner)
    } else if (bracket && open.length > 1) open.pop()
  }
  return open[0] as Typed[]
}

function convert(value: Typed, parameter: AbiParameter | undefined): unknown {
  if (!parameter) return value
  const { type } = parameter
  if (Array.isArray(value)) {
    const itemType = /^(.*)\[\d*\]$/.exec(type)?.[1]
    const members = 'components' in parameter ? parameter.components : []
    return value.map((item, index) =>
      convert(item, itemType ? { ...parameter, type: itemType } : members[index]),
    )
  }
  if (type === 'bool') return { true: true, false: false }[value] ?? value
  return /^u?int\d*$/.test(type) && /^(-?\d+|0x[\da-f]+)$/i.test(value) ? BigInt(value) : value
}
