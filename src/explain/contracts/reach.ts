import type { Holder, Routine, SourceFile } from '../../foundry/routines.js'
import { getOrMake } from '../../memo/memo.js'
import { type Index, indexNames } from './name-index.js'

/** A function that a measurement is known to have run. Without `name`, any function may have run. */
export type Start = {
  contract?: string | undefined
  name?: string | undefined
  /** Whether a trace listed the repo's functions beneath it, as starts of their own. */
  traced: boolean
}

/** A name, or names with dots between. It starts with a dot when it follows a bracket. */
const MENTION = /(?:\.\s*)?[\w$]+(?:\s*\.\s*[\w$]+)*/g
const LOW_LEVEL_CALL = /\b((static|delegate)?call|callcode)\s*[({]/
const LOW_LEVEL_CREATION = /\b(create2?|deployCode(To)?)\s*\(|\.\s*creationCode\b/
const NEW = /\bnew\s+(?:[\w$]+\s*\.\s*)*([\w$]+)/g
const STAYS_HOME = ['this', 'super', 'vm']
const ONLY_FORGE_CALLS = /^(test|table|invariant|statefulFuzz|setUp$)/

/**
 * The routines that may have run, found by following names through the source. Where a name could
 * mean several, all count, so that one which is not in the answer certainly did not run.
 */
export function reachedFrom(
  starts: Start[],
  files: SourceFile[],
  isOwn: (routine: Routine) => boolean,
): Set<Routine> {
  const index = indexNames(files)
  const isCallable = (routine: Routine) =>
    routine.isPublic && (isOwn(routine) || !ONLY_FORGE_CALLS.test(routine.name))
  const distinct = [...new Map(starts.map((start) => [JSON.stringify(start), start])).values()]
  const [traced = [], untraced = []] = [true, false].map((is) =>
    distinct.filter(({ traced }) => traced === is),
  )
  return follow(traced, index, (routine) => isCallable(routine) && !isOwn(routine)).union(
    follow(untraced, index, isCallable),
  )
}

/** `mayBeCalled` says which routines a call to another contract can land in. */
function follow(starts: Start[], index: Index, mayBeCalled: (routine: Routine) => boolean) {
  const reached = new Set<Routine>()
  const mentions = new Map<Holder | SourceFile, Set<string>>()
  const constructed = new Set<Holder>()
  const add = (routines: Routine[]) => routines.forEach((routine) => void reached.add(routine))
  const callAnything = once(() => add(index.routines.filter(mayBeCalled)))
  const createAnything = once(() => construct(index.holders))

  function construct(holders: Iterable<Holder>): void {
    for (const holder of holders) {
      if (constructed.has(holder)) continue
      constructed.add(holder)
      add(holder.routines.filter(({ name }) => name === 'constructor'))
      read(holder.rest, holder, holder.file)
    }
  }

  function read(code: string, holder: Holder | undefined, file: SourceFile): void {
    const real = (name: string) => file.aliases.get(name) ?? name
    const seen = getOrMake(mentions, holder ?? file, () => new Set())
    for (const mention of code.match(MENTION) ?? []) {
      if (seen.has(mention)) continue
      seen.add(mention)
      const [first = '', ...members] = mention.split('.').map((name) => name.trim())
      const qualifiers = [real(first), ...members]
      add(meanings(undefined, real(first), holder))
      for (const [at, name] of members.entries()) {
        add(meanings(qualifiers[at], name, holder))
        // Behind an interface there may be code with no source, which can call back.
        if (index.declared.has(name) && !STAYS_HOME.includes(qualifiers[at] as string))
          callAnything()
      }
    }
    for (const [, name] of code.matchAll(NEW)) construct(index.lineage(real(name as string)))
    if (LOW_LEVEL_CALL.test(code)) callAnything()
    if (LOW_LEVEL_CREATION.test(code)) createAnything()
  }

  function meanings(qualifier: string | undefined, name: string, from: Holder | undefined) {
    const named = qualifier ? index.holdersNamed(qualifier) : []
    return index.named(name).filter((routine) => {
      const { holder } = routine
      if (name === 'constructor') return false
      if (!holder) return true
      if (qualifier === undefined || qualifier === 'super' || qualifier === 'this')
        return from && index.areKin(from, holder)
      if (named.length > 0 && named.every(({ isLibrary }) => isLibrary))
        return named.includes(holder)
      return (
        holder.isLibrary || mayBeCalled(routine) || named.some((each) => index.areKin(each, holder))
      )
    })
  }

  for (const { contract = '', name } of starts) {
    const lineage = [...index.lineage(contract)]
    if (name === 'constructor' && lineage.length > 0) construct(lineage)
    else if (name && lineage.length > 0)
      add(index.named(name).filter(({ holder }) => holder && lineage.includes(holder)))
    else {
      callAnything()
      createAnything()
    }
  }
  // No call names a proxy that it goes through, or the function behind an operator or a pointer.
  if (starts.length > 0) add(['fallback', 'receive', ...index.unnamed].flatMap(index.named))
  for (const { file, start, end, holder } of reached)
    read(file.code.slice(start, end), holder, file)
  return reached
}

function once(action: () => void): () => void {
  let done = false
  return () => {
    if (done) return
    done = true
    action()
  }
}
