import type { Address, Hex } from 'viem'
import type { Code } from './bytecode.js'

type Range = { start: number; length: number }

/** The libraries that some code links, by `path:Name`, with the places of their addresses. */
export function linksOf({ linkReferences = {} }: Code): { id: string; ranges: Range[] }[] {
  return Object.entries(linkReferences).flatMap(([source, byName]) =>
    Object.entries(byName).map(([name, ranges]) => ({ id: `${source}:${name}`, ranges })),
  )
}

/** Code with `value` written at each of these places, which count bytes. */
export function fillCode(code: Hex, ranges: Pick<Range, 'start'>[], value: Hex): Hex {
  return ranges.reduce<Hex>(
    (filled, { start }) =>
      `0x${filled.slice(2, 2 + 2 * start)}${value.slice(2)}${filled.slice(2 * start + value.length)}`,
    code,
  )
}

/** Code with each library's address in place of its placeholders. */
export async function linkCode(
  code: Code,
  addressOf: (id: string) => Address | Promise<Address>,
): Promise<Hex> {
  let linked: Hex = `0x${code.object.trim().replace(/^0x/, '')}`
  for (const { id, ranges } of linksOf(code)) linked = fillCode(linked, ranges, await addressOf(id))
  return linked
}
