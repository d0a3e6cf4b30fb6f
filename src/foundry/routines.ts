// What can be read of Solidity without solc, whose AST would take seconds on every run.
import { type Declaration, outlineOf, outsideBrackets } from './outline.js'

/** A function, modifier or constructor that has a body. */
export type Routine = {
  /** `constructor`, `receive` and `fallback` go by those words. */
  name: string
  /** Its contract or library; `undefined` for a free function. */
  holder: Holder | undefined
  file: SourceFile
  /** Its range in the file's text. */
  start: number
  end: number
  /** Whether another contract can call it. */
  isPublic: boolean
}

/** A contract, library or interface. Its `bases` go by the names that they were declared with. */
export type Holder = Declaration & {
  file: SourceFile
  isLibrary: boolean
  end: number
  routines: Routine[]
  /** Its code outside of `routines`: its bases' arguments and its variables' first values. */
  rest: string
}

/** The declarations of one source file. */
export type SourceFile = {
  path: string
  text: string
  /** The text with its comments and the insides of its strings blanked out. */
  code: string
  holders: Holder[]
  routines: Routine[]
  /** What each name that it imports is called where it is declared. */
  aliases: Map<string, string>
}

const ROUTINE = /^(?:(?:function|modifier)\s+([\w$]+)|(constructor|receive|fallback|function)\s*\()/

/** Finds a file's contracts and functions. */
export function readSource(path: string, text: string): SourceFile {
  const { code, declarations, imports } = outlineOf(text)
  const aliases = new Map(imports.flatMap(({ names = [] }) => [...names]))
  const file: SourceFile = { path, text, code, holders: [], routines: [], aliases }

  function addRoutine({ start, open, end }: Block, holder?: Holder): void {
    const head = code.slice(start, open)
    const [, named, special] = ROUTINE.exec(head) ?? []
    // Before solc 0.6 the fallback is a function with no name.
    const name = named ?? (special === 'function' ? 'fallback' : special)
    if (!name) return
    const isPublic = !/^modifier|^constructor|\b(internal|private)\b/.test(outsideBrackets(head))
    const routine = { name, holder, file, start, end, isPublic: isPublic && holder !== undefined }
    file.routines.push(routine)
    holder?.routines.push(routine)
  }

  for (const block of blocksIn(code, 0, code.length)) {
    const { start, open, end } = block
    const declaration = declarations.find((each) => each.start === start)
    if (!declaration) {
      addRoutine(block)
      continue
    }
    const bases = declaration.bases.map((base) => aliases.get(base) ?? base.replace(/.*\./, ''))
    const isLibrary = code.startsWith('library', start)
    const holder: Holder = { ...declaration, file, isLibrary, bases, end, routines: [], rest: '' }
    for (const member of blocksIn(code, open + 1, end - 1)) addRoutine(member, holder)
    holder.rest = without(code, holder.routines, holder)
    file.holders.push(holder)
  }
  return file
}

/** `Token.transfer`, with the parameters' types where the name is overloaded. */
export function scopeOf(routine: Routine): string {
  const { name, holder, file } = routine
  const scope = holder ? `${holder.name}.${name}` : name
  const namesakes = file.routines.filter((each) => each.holder === holder && each.name === name)
  return namesakes.length > 1 ? `${scope}(${parameterTypesOf(routine).join(',')})` : scope
}

/** The types of a function's parameters as the source spells them, such as `uint` or `Order[]`. */
export function parameterTypesOf({ file, start, end }: Routine): string[] {
  const list = /\(((?:[^()]|\([^()]*\))*)\)/.exec(file.code.slice(start, end))?.[1] ?? ''
  const types = list.split(/,(?![^(]*\))/).map((each) => each.trim().replace(/\s+[\w$\s]+$/, ''))
  return types.filter(Boolean).map((type) => type.replace(/\s+/g, ''))
}

type Range = { start: number; end: number }

/** A text or a range of it, less some ranges inside it, which are in order. */
export function without(
  text: string,
  gaps: Range[],
  { start = 0, end = text.length } = {},
): string {
  const starts = [start, ...gaps.map((gap) => gap.end)]
  return starts.map((from, index) => text.slice(from, gaps[index]?.start ?? end)).join(' ')
}

/** A declaration that ends in braces, which begin at `open`. */
type Block = Range & { open: number }

function blocksIn(code: string, from: number, to: number): Block[] {
  const blocks: Block[] = []
  const marks = /[{}();]/g
  let [start, open, depth] = [from, from, 0]
  for (marks.lastIndex = from; marks.test(code) && marks.lastIndex <= to; ) {
    const at = marks.lastIndex - 1
    const mark = code[at]
    if (mark === '{' && depth === 0) open = at
    if (mark === '{' || mark === '(') depth++
    else if (mark !== ';') depth--
    if (depth > 0 || mark === ')') continue
    if (mark === '}')
      blocks.push({ start: start + code.slice(start, at + 1).search(/\S/), open, end: at + 1 })
    start = at + 1
  }
  return blocks
}
