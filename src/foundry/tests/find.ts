import { relative } from 'node:path'
import { ForkbenchError } from '../../errors/error.js'
import { type Declaration, type Declared, openSources } from '../outline.js'
import type { ForgeSettings } from '../settings.js'
import { isInside, solidityFiles } from '../sources.js'

const TEST_NAME = String.raw`(?:test|table|invariant|statefulFuzz)[\w$]*`

/** forge knows a test by its prefix, on any function that it can call: a variable's getter too. */
const TEST_FUNCTION = new RegExp(
  String.raw`\bfunction\s+${TEST_NAME}\s*\([^{;]*\b(?:public|external)\b|\bpublic\s[\w\s]*?\b${TEST_NAME}\s*[;=]`,
)

/**
 * The files that hold forge tests, by their text, since vitest wants them before anything is built.
 * A contract with a base that cannot be found is taken to have some.
 */
export function findTestFiles(settings: ForgeSettings): string[] {
  const { outline, basesOf, lineageOf } = openSources(settings)
  const mayDeclareTests = ({ file, declaration }: Declared) =>
    TEST_FUNCTION.test(declaration.code) ||
    basesOf(file, declaration).length < declaration.bases.length
  const hasTests = (file: string, declaration: Declaration) =>
    lineageOf({ file, declaration }).some(mayDeclareTests)

  return solidityFiles(...testFolders(settings)).filter((file) =>
    outline(file).declarations.some((each) => isDeployable(each) && hasTests(file, each)),
  )
}

/**
 * Throws if one of these files, which the build shows to hold tests, is not among those that their
 * text gives away. Its tests would never be run.
 */
export function checkFound(settings: ForgeSettings, withTests: string[]): void {
  const expected = withTests.filter(
    (file) => file.endsWith('.sol') && testFolders(settings).some((each) => isInside(each, file)),
  )
  const found = expected.length > 0 ? findTestFiles(settings) : []
  const missed = expected.filter((file) => !found.includes(file))
  if (missed.length === 0) return
  throw new ForkbenchError(
    'FORGE_FAILED',
    `forge has tests in ${missed.map((file) => relative(settings.root, file)).join(', ')} that forkbench did not find.`,
    'Declare one public test function in each such file, or leave it out with `forgeTests.exclude`.',
  )
}

/** The folders whose tests `forge test` runs. */
export function testFolders({ src, test }: ForgeSettings): string[] {
  return [src, test]
}

function isDeployable({ concrete, code }: Declaration): boolean {
  return concrete || code.startsWith('library')
}
