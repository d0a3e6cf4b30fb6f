// Reads a built copy's .d.ts files as an editor would. It has no vitest in it, because
// scripts/api-snapshot.js uses it too.
import { readFileSync, realpathSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'

const ts = createRequire(import.meta.url)('typescript')
const { SymbolFlags, TypeFlags } = ts

const OPTIONS = {
  module: ts.ModuleKind.NodeNext,
  target: ts.ScriptTarget.ES2024,
  strict: true,
  types: [],
}

/** The public types of the package in `root`. */
export function readPublicTypes(root) {
  const home = realpathSync(root)
  const { name, exports } = JSON.parse(readFileSync(join(home, 'package.json'), 'utf8'))
  const entries = Object.entries(exports).filter(([, { types }]) => types)
  const program = ts.createProgram(
    entries.map(([, { types }]) => join(home, types)),
    OPTIONS,
  )
  const checker = program.getTypeChecker()
  const resolve = (symbol) =>
    symbol.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol
  const isOurs = (node) => node.getSourceFile().fileName.startsWith(join(home, 'dist'))
  const isOwn = (symbol) => symbol.declarations?.some(isOurs) ?? false

  /** Each export as `{ step, symbol, type }`. A class is there twice: as a value and as a type. */
  const exported = entries.flatMap(([subpath, { types }]) => {
    const module = checker.getSymbolAtLocation(program.getSourceFile(join(home, types)))
    return checker.getExportsOfModule(module).flatMap((alias) => {
      const symbol = resolve(alias)
      const named = (kind, type) => ({
        step: `${name}${subpath.slice(1)} ${kind} ${alias.name}`,
        symbol,
        type,
      })
      return [
        symbol.flags & SymbolFlags.Value && named('value', checker.getTypeOfSymbol(symbol)),
        symbol.flags & SymbolFlags.Type && named('type', checker.getDeclaredTypeOfSymbol(symbol)),
      ].filter(Boolean)
    })
  })

  /** What one step leads to from a type: a member, an argument, a result, an item or a literal. */
  function partsOf(given) {
    const type =
      given.flags & TypeFlags.TypeParameter ? checker.getBaseConstraintOfType(given) : given
    if (!type) return []
    if (type.isUnion()) return type.types.flatMap(partsOf)
    if (type.isStringLiteral()) return [{ step: `'${type.value}'` }]
    if (!(type.flags & (TypeFlags.Object | TypeFlags.Intersection))) return []
    if (type.symbol?.name === 'Promise') return partsOf(checker.getTypeArguments(type)[0])
    const item = type.getNumberIndexType() ?? type.getStringIndexType()
    const members = checker
      .getPropertiesOfType(type)
      .filter((symbol) => isOwn(symbol) && !/^(__@|#)/.test(symbol.name))
      .map((symbol) => ({ step: symbol.name, symbol, type: checker.getTypeOfSymbol(symbol) }))
    const signatures = [...type.getCallSignatures(), ...type.getConstructSignatures()]
      .filter(({ declaration }) => declaration && isOurs(declaration))
      .flatMap((signature) => [
        ...signature.parameters.map((parameter, index) => ({
          step: `(argument ${index + 1})`,
          type: checker.getTypeOfSymbol(parameter),
        })),
        { step: '(result)', type: signature.getReturnType() },
      ])
    return [...members, ...signatures, ...(item ? [{ step: '[]', type: item }] : [])]
  }

  /** The parts of several types, such as those of a union, grouped by step. */
  const below = (parts) =>
    Map.groupBy(
      parts.flatMap(({ type }) => (type ? partsOf(type) : [])),
      ({ step }) => step,
    )

  /** Calls `visit(path, parts)` for each export and member. It enters a type by its shortest path. */
  function walk(visit) {
    const entered = new Set()
    const waiting = [{ groups: Map.groupBy(exported, ({ step }) => step), path: [] }]
    for (const { groups, path } of waiting)
      for (const [step, parts] of groups) {
        visit([...path, step], parts)
        const fresh = parts.filter(
          ({ type }) =>
            type && (path.length === 0 || !entered.has(checker.getNonNullableType(type))),
        )
        for (const { type } of fresh) entered.add(checker.getNonNullableType(type))
        if (fresh.length > 0) waiting.push({ groups: below(fresh), path: [...path, step] })
      }
  }

  return {
    /** Every public name as a list of steps, from the export down. */
    paths() {
      const paths = []
      walk((path) => paths.push(path))
      return paths
    },
    /** Whether these steps still lead somewhere. */
    has([first, ...rest]) {
      const start = exported.filter(({ step }) => step === first)
      return rest.reduce((parts, step) => below(parts).get(step) ?? [], start).length > 0
    },
    /** The exports and members for which an editor shows no comment, with where each is declared. */
    uncommented() {
      const found = new Map()
      walk((path, parts) => {
        const symbols = parts.flatMap(({ symbol }) => (symbol && isOwn(symbol) ? symbol : []))
        if (
          symbols.length === 0 ||
          symbols.some((each) => each.getDocumentationComment(checker)[0])
        )
          return
        const declaration = symbols[0].declarations.find(isOurs)
        if (!found.has(declaration))
          found.set(declaration, `${fileOf(declaration)}: ${path.join(' > ')}`)
      })
      return [...found.values()].sort()
    },
    /** The package's own types that a public declaration names, and that no entry point exports. */
    unexported() {
      const symbols = new Set(exported.map(({ symbol }) => symbol))
      const found = new Set()
      function visit(node) {
        const name =
          node.typeName ??
          node.qualifier ??
          (ts.isExpressionWithTypeArguments(node) && node.expression)
        const alias = name && checker.getSymbolAtLocation(name)
        const symbol = alias && resolve(alias)
        const named = SymbolFlags.TypeAlias | SymbolFlags.Interface | SymbolFlags.Class
        if (symbol && symbol.flags & named && isOwn(symbol) && !symbols.has(symbol)) {
          symbols.add(symbol)
          found.add(`${fileOf(symbol.declarations[0])}: ${symbol.name}`)
        }
        ts.forEachChild(node, visit)
      }
      for (const symbol of symbols) symbol.declarations.filter(isOurs).forEach(visit)
      return [...found].sort()
    },
  }

  function fileOf(node) {
    return node
      .getSourceFile()
      .fileName.slice(home.length + 1)
      .replace(/^dist(.*)\.d\.ts$/, 'src$1.ts')
  }
}
