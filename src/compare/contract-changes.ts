import type { BuiltContracts } from '../results/contracts.js'
import { splitPlace } from '../results/gas-by-place.js'
import { byCodeUnit } from '../results/ids.js'
import type { ResultSet } from '../results/result-set.js'

/** A contract's runtime code in bytes. One that is new has no `base`, and a removed one no `head`. */
export type CodeSizeChange = { contract: string; source: string; base?: number; head?: number }

/** A function of the repo's own sources. `contract` is empty for a free function. */
export type ChangedFunction = { contract: string; source: string; function: string }

/** What became of the contracts themselves, whatever was measured. */
export type ContractChanges = {
  /** Whether a contract, a dependency or a setting changed. Absent unless both sides record it. */
  contractsChanged?: boolean
  /** The repo's contracts whose code size changed, the largest change first. */
  codeSizes: CodeSizeChange[]
  /** The repo's functions that changed or are new, and that no measured call reached. */
  unreached: ChangedFunction[]
}

/** Compares the builds of two sides. One that records none gives no changes. */
export function contractChanges(
  { build: base }: ResultSet,
  { build: head }: ResultSet,
): ContractChanges {
  if (!base || !head) return { codeSizes: [], unreached: [] }
  const textOf = (name: string, { functions }: BuiltContracts) =>
    `${splitPlace(name).file} ${functions[name]}`
  const known = new Set(Object.keys(base.functions).map((name) => textOf(name, base)))
  return {
    contractsChanged: base.fingerprint !== head.fingerprint,
    codeSizes: sizeChanges(base, head),
    unreached: head.unreached
      .filter((name) => !known.has(textOf(name, head)))
      .sort(byCodeUnit)
      .map(functionNamed),
  }
}

function sizeChanges(base: BuiltContracts, head: BuiltContracts): CodeSizeChange[] {
  const growth = ({ base = 0, head = 0 }: CodeSizeChange) => Math.abs(head - base)
  return Object.keys({ ...base.sizes, ...head.sizes })
    .filter((name) => base.sizes[name] !== head.sizes[name])
    .sort(byCodeUnit)
    .map((name) => {
      const colon = name.lastIndexOf(':')
      const [source, contract] = [name.slice(0, colon), name.slice(colon + 1)]
      return { contract, source, base: base.sizes[name], head: head.sizes[name] }
    })
    .sort((a, b) => growth(b) - growth(a))
}

/** From `src/Token.sol#Token.transfer(Lib.Id)`. */
function functionNamed(name: string): ChangedFunction {
  const [, source = '', contract = '', called = ''] = /^(.*)#(?:([\w$]+)\.)?(.*)$/s.exec(name) ?? []
  return { contract, source, function: called }
}
