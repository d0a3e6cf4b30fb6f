import { type Declaration, openSources } from '../outline.js'
import type { ForgeSettings } from '../settings.js'
import { solidityFiles } from '../sources.js'

/** The prefixes by which forge knows a test, on a function that it can call. */
const TEST_FUNCTION =
  /\bfunction\s+(?:test|table|invariant|statefulFuzz)[\w$]*\s*\([^{;]*\b(?:public|external)\b/

/**
 * The files that hold forge tests, by their text, since vitest wants them before anything is built.
 * A contract with a base that cannot be found is taken to have some.
 */
export function findTestFiles(settings: ForgeSettings): string[] {
  const { outline, basesOf } = openSources(settings)

  function hasTests(
    file: string,
    contract: Declaration,
    visited = new Set<Declaration>(),
  ): boolean {
    if (visited.has(contract)) return false
    visited.add(contract)
    if (TEST_FUNCTION.test(contract.code)) return true
    const bases = basesOf(file, contract)
    return (
      bases.length < contract.bases.length ||
      bases.some((base) => hasTests(base.file, base.declaration, visited))
    )
  }

  return solidityFiles(...testFolders(settings)).filter((file) =>
    outline(file).declarations.some((each) => each.concrete && hasTests(file, each)),
  )
}

/** The folders whose tests `forge test` runs. */
export function testFolders({ src, test }: ForgeSettings): string[] {
  return [src, test]
}
