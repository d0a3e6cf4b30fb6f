import { readFileSync } from 'node:fs'
import { relative, resolve } from 'node:path'
import type { Build } from '../../foundry/build.js'
import { cachedArtifacts, cachedSources } from '../../foundry/build-cache.js'
import {
  type Holder,
  type Routine,
  readSource,
  type SourceFile,
  without,
} from '../../foundry/routines.js'
import { type Origin, originOf, portable } from '../../foundry/sources.js'
import { memoize } from '../../memo/memo.js'
import type { TestHashes } from '../../results/contracts.js'
import { hashOfCode, shortHash } from './hashes.js'
import { lineageOf } from './name-index.js'

const TYPE = /\b(?:(?:struct|enum)\s+[\w$]+\s*\{[^}]*|type\s+[\w$]+\s+is\b[^;]*)/g

/** The sources of a build. */
export type Project = ReturnType<typeof openProject>

/** Reads every source that forge compiled, and tells the product from its tests. */
export function openProject(build: Build) {
  const { imports, profiles } = cachedSources(build)
  // forge spells a path as it was imported, such as `lib/kit/src/../test/Mock.sol`.
  const plain = (path: string) => portable(relative(build.root, resolve(build.root, path)))
  const read = (path: string) =>
    readSource(plain(path), readFileSync(resolve(build.root, path), 'utf8'))
  const files = new Map([...imports.keys()].sort().map((path) => [plain(path), read(path)]))
  const importsByPath = new Map(
    imports.entries().map(([path, all]) => [plain(path), all.map(plain)]),
  )
  const withImports = ({ path }: SourceFile) =>
    [path, ...(importsByPath.get(path) ?? [])].flatMap((each) => files.get(each) ?? [])

  function originOfFile({ path, holders }: SourceFile): Origin {
    const origins = holders.map(({ name }) => originOf(build, path, name))
    return origins.find((origin) => origin !== 'test') ?? origins[0] ?? originOf(build, path, '')
  }

  const own = [...files.values()].filter((file) => originOfFile(file) === 'own')
  const product = new Set(own.flatMap(withImports))

  /** A mock beside the contracts is a part of them only if one of them uses it. */
  function productText(file: SourceFile): string {
    const isUsed = ({ name }: { name: string }) =>
      [...product].some(({ code }) => code.split(name).length > 1 + +(code === file.code))
    const mocks = file.holders.filter(
      (each) => originOf(build, file.path, each.name) === 'test' && !isUsed(each),
    )
    return without(file.text, mocks)
  }

  const hashOfFile = memoize((file: SourceFile) =>
    hashOfCode(product.has(file) ? productText(file) : file.text),
  )
  const hashOfFiles = (some: Iterable<SourceFile>) =>
    shortHash([...new Set(some)].map(hashOfFile).sort())

  const isOwnSource = new Set(own.map(({ path }) => path))
  const builds = cachedArtifacts(build).filter(({ source }) => isOwnSource.has(plain(source)))
  const settings = shortHash([
    Object.entries(profiles)
      .map(([name, { outputSelection: _, remappings: __, ...rest }]) => [name, rest])
      .sort(),
    build.restrictions,
    build.solcVersion ??
      [...new Set(builds.map(({ solc }) => solc.replace(/[-+].*/, '')))].sort().join(),
  ])

  return {
    files: [...files.values()],
    own,
    fileAt: (path: string) => files.get(plain(path)),
    isOwn: ({ file, holder }: Routine) => originOf(build, file.path, holder?.name ?? '') === 'own',
    fingerprint: () => shortHash([hashOfFiles(product), settings]),
    /** The fingerprint without the functions that interfaces declare, which are no code themselves. */
    hashOfDefinitions() {
      const hashOf = (file: SourceFile) => {
        const interfaces = file.holders.filter(({ code }) => code.startsWith('interface'))
        return hashOfCode(without(file.text, interfaces))
      }
      const all = [...product]
      return shortHash([all.map(hashOf).sort(), all.flatMap(typesIn).sort(), settings])
    },
    hashesOfTest(file: SourceFile): TestHashes {
      const isTestSide = (each: SourceFile) => !product.has(each) && originOfFile(each) === 'test'
      const all = withImports(file)
      const imported = all.filter((each) => !isTestSide(each))
      const byName = Map.groupBy(
        all.flatMap(({ holders }) => holders),
        ({ name }) => name,
      )
      const heirs = file.holders.flatMap(({ name }) => byName.get(name) ?? [])
      const inherited = lineageOf(heirs, byName)
      const isInlined = (each: SourceFile) => mayBeInlined(each, inherited)
      return {
        hash: hashOfFiles(all.filter(isTestSide)),
        imports: shortHash([hashOfFiles(imported), settings]),
        inlined: shortHash([
          hashOfFiles(imported.filter(isInlined)),
          imported.flatMap(typesIn).sort(),
          settings,
        ]),
      }
    },
  }
}

/** Whether a file has a library, a base, or a function or a constant outside any contract. */
function mayBeInlined({ code, holders }: SourceFile, inherited: Set<Holder>): boolean {
  const outside = without(code, holders)
  return (
    /\b(function|constant)\b/.test(outside) ||
    holders.some((each) => each.isLibrary || inherited.has(each))
  )
}

/** A file's structs, enums and value types. One more field costs gas in code whose text is the same. */
function typesIn({ code }: SourceFile): string[] {
  return (code.match(TYPE) ?? []).map((text) => text.replace(/\s+/g, ''))
}
