import { distance } from 'fastest-levenshtein'
import type { createCLI } from 'vitest/node'
import { withoutUrlSecrets } from '../rpc/redact.js'
import { badUsage } from './output.js'

/** The flags of `forkbench run` that are not vitest's. Each holds all the values that it was given. */
export type OwnFlags = Partial<Record<(typeof WITH_VALUE | typeof SWITCHES)[number], string[]>>

const WITH_VALUE = ['base', 'skip', 'tolerance', 'sizeTolerance'] as const
const SWITCHES = ['explain', 'strict', 'gateLive'] as const

/** `-u` with a value, since vitest would take the path after a bare one for its value. */
export const UPDATE = '--update=all'

/** vitest's flags that change what is measured, and so must hold for the base too. */
const FOR_BOTH_SIDES = [
  ...['testNamePattern', 'tagsFilter', 'mode', 'testTimeout', 'hookTimeout', 'retry'],
  ...['configLoader', 'globals'],
]

/** Takes forkbench's own flags out of a command line, and leaves vitest's filters and flags. */
export function splitFlags(args: string[]): { own: OwnFlags; rest: string[] } {
  const own: OwnFlags = {}
  const rest: string[] = []
  const left = [...args]
  for (let arg = left.shift(); arg !== undefined; arg = left.shift()) {
    const [, no, written = '', given] = /^--(no-)?([^=]+)(?:=(.*))?$/s.exec(arg) ?? []
    const valued = WITH_VALUE.find((name) => !no && name === camelCase(written))
    const name = valued ?? SWITCHES.find((name) => name === camelCase(written))
    if (name) {
      const value = given ?? (valued ? left.shift() : `${!no}`)
      if (!value || value.startsWith('-'))
        throw badUsage(`--${written} needs a value.`, 'Run `forkbench run --help` for examples.')
      own[name] = [...(own[name] ?? []), value]
    } else if (/^(--update|-[a-z]*u)$/.test(arg) && !/^(all|new|none)$/.test(left[0] ?? ''))
      rest.push(...(/^-[a-z]+u$/.test(arg) ? [arg.slice(0, -1)] : []), UPDATE)
    else rest.push(arg)
  }
  return { own, rest }
}

/** What `forkbench run` needs to know of vitest's flags. It refuses one that vitest does not have. */
export function readVitestFlags(args: string[], cli: ReturnType<typeof createCLI>) {
  const known = cli.globalCommand.options.flatMap(({ names }) => names.map(groupOf))
  const end = args.includes('--') ? args.indexOf('--') : args.length
  for (const arg of args.slice(0, end)) {
    const [, long, letters = ''] = /^--(?:no-)?([^=]+)|^-([a-z]+)/i.exec(arg) ?? []
    const names = long ? [groupOf(camelCase(long))] : [...letters]
    if (!names.every((name) => known.includes(name))) throw unknown(arg, known)
  }
  const { options } = cli.parse(['node', 'vitest', 'bench', ...args], { run: false })
  return {
    root: options.root as string | undefined,
    updates: ![undefined, false, 'none'].includes(options.update),
    merges: Boolean(options.mergeReports),
    forBothSides: FOR_BOTH_SIDES.flatMap((name) => flagsFor(name, options[name])),
  }
}

function flagsFor(name: string, value: unknown): string[] {
  if (value === undefined) return []
  if (Array.isArray(value)) return value.flatMap((each) => flagsFor(name, each))
  if (value === null || typeof value !== 'object') return [`--${name}=${value}`]
  return Object.entries(value).flatMap(([key, each]) => flagsFor(`${name}.${key}`, each))
}

function unknown(arg: string, ofVitest: string[]) {
  const flag = withoutUrlSecrets(arg.replace(/=.*/s, ''))
  const wanted = camelCase(flag.replace(/^-+(no-)?/, '')).toLowerCase()
  const ours = [...WITH_VALUE, ...SWITCHES].map((name) =>
    name.replace(/[A-Z]/, '-$&').toLowerCase(),
  )
  const gapTo = (name: string) => distance(wanted, camelCase(name).toLowerCase())
  const nearest = [...ours, ...ofVitest.filter((name) => name.length > 1)].reduce((best, name) =>
    gapTo(name) < gapTo(best) ? name : best,
  )
  return badUsage(
    `Unknown flag ${flag}. The nearest is --${nearest}.`,
    "`forkbench run --help` lists forkbench's flags, and `vitest bench --help` lists vitest's.",
  )
}

/** `coverage` for `coverage.enabled`. */
function groupOf(name: string): string {
  return name.replace(/\..*/s, '')
}

function camelCase(name: string): string {
  return name.replace(/(?<=[a-z])-([a-z])/g, (_, letter) => letter.toUpperCase())
}
