import { keccak256 } from 'viem/utils'
import { word } from '../environments/request.js'
import { ERC1967_SLOTS } from '../evm/proxies.js'
import type { StorageEntry, StorageLayout, StorageType } from '../foundry/ast.js'

/** Something that a slot holds. */
export type Field = {
  /** As Solidity writes it, without the keys: `position[…][…].collateral`. */
  path: string
  /** The state variable, then each member on the way. */
  names: string[]
}

type TypedField = Field & { type: StorageType }

/** Slots that a standard fixes, which no layout lists. */
const STANDARD_SLOTS = new Map(
  Object.entries(ERC1967_SLOTS).map(([name, slot]) => [BigInt(slot), name]),
)

/** A member or an element lies this close after the hash that it is counted from. */
const OFFSET_BITS = 64n

/** The hashes of one transaction, each with the last word that went into it. */
export class Hashes {
  readonly #byPrefix = new Map<bigint, { hash: bigint; base: bigint }>()

  /** Notes a hash. */
  add(hash: bigint, base: bigint): void {
    this.#byPrefix.set(hash >> OFFSET_BITS, { hash, base })
  }

  /** The hash that a slot is counted from. */
  before(slot: bigint): { hash: bigint; base: bigint } | undefined {
    const found = this.#byPrefix.get(slot >> OFFSET_BITS)
    return found && found.hash <= slot ? found : undefined
  }
}

/** The name of one of ERC-1967's proxy slots. */
export function standardSlotName(slot: bigint): string | undefined {
  const name = STANDARD_SLOTS.get(slot)
  return name && `eip1967.proxy.${name}`
}

/** Finds what a slot holds: several fields if they are packed, none if the layout has no such slot. */
export type FieldsAt = (slot: bigint, hashes: Hashes) => Field[]

/** Follows slots back through mappings, arrays and structs to a contract's state variables. */
export function openLayout({ storage, types }: StorageLayout): FieldsAt {
  const typeNamed = (id: string | undefined) => types?.[id ?? ''] as StorageType
  const slotsOf = (type: StorageType) => (BigInt(type.numberOfBytes) + 31n) / 32n

  function inMembers(members: StorageEntry[], offset: bigint, outer?: Field): TypedField[] {
    return members.flatMap(({ label, slot, type }) => {
      const path = outer ? `${outer.path}.${label}` : label
      const field = { path, names: [...(outer?.names ?? []), label], type: typeNamed(type) }
      return inField(field, offset - BigInt(slot))
    })
  }

  function inField(field: TypedField, offset: bigint): TypedField[] {
    const { type } = field
    if (offset < 0n || offset >= slotsOf(type)) return []
    if (type.members) return inMembers(type.members, offset, field)
    return type.base && type.encoding === 'inplace' ? inElement(field, offset) : [field]
  }

  function inElement({ path, names, type }: TypedField, offset: bigint): TypedField[] {
    const element = { path: `${path}[…]`, names, type: typeNamed(type.base ?? type.value) }
    return inField(element, type.base ? offset % slotsOf(element.type) : offset)
  }

  // The optimiser works out beforehand where the data of an array or a string starts.
  const constant = new Hashes()
  for (const { slot, type } of storage)
    if (['dynamic_array', 'bytes'].includes(typeNamed(type).encoding))
      constant.add(BigInt(keccak256(word(BigInt(slot)))), BigInt(slot))

  function fieldsAt(slot: bigint, hashes: Hashes): TypedField[] {
    const hashed = hashes.before(slot) ?? constant.before(slot)
    if (!hashed) return inMembers(storage, slot)
    const [outer] = fieldsAt(hashed.base, hashes)
    if (!outer || outer.type.encoding === 'inplace') return inMembers(storage, slot)
    return outer.type.encoding === 'bytes' ? [outer] : inElement(outer, slot - hashed.hash)
  }

  return (slot, hashes) =>
    fieldsAt(slot, hashes).map(({ path, names, type }) => ({
      path: type.encoding === 'dynamic_array' ? `${path}.length` : path,
      names,
    }))
}

/** One name for fields that share a slot: `owner, paused`, or `market[…].{fee, lastUpdate}`. */
export function nameOfFields(fields: Field[]): string | undefined {
  const [first] = fields
  if (!first || fields.length === 1) return first?.path
  const holder = first.path.slice(0, first.path.lastIndexOf('.') + 1)
  const members = fields.map(({ path }) => path.slice(holder.length)).join(', ')
  return holder ? `${holder}{${members}}` : members
}
