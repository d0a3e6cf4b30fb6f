import { parse } from 'smol-toml'
import { attempt } from '../../errors/attempt.js'
import { COMMENT_OR_STRING, outlineOf } from '../outline.js'
import { functionOf } from './catalogue.js'
import type { TestName } from './output.js'

/** Settings by their dotted keys, such as `fuzz.runs`. */
export type InlineSettings = Map<string, unknown>

const MARK = 'forge-config:'

/**
 * What the `forge-config:` comments of a source text set for each of its tests under a profile. They
 * beat every flag and variable. forge reads doc comments only, and none that a contract inherits.
 *
 * @example
 * inlineSettingsIn(text, 'default')(test).get('isolate')
 */
export function inlineSettingsIn(text: string, profile: string) {
  const lines = Map.groupBy(text.includes(MARK) ? settingLines(text) : [], ([owner]) => owner)
  return (test: Omit<TestName, 'file'>): InlineSettings => {
    const owners = [test.contract, `${test.contract}.${functionOf(test)}`]
    const own = owners.flatMap((owner) => lines.get(owner) ?? [])
    // The default profile's settings hold under every other, unless that one has its own.
    return new Map(
      ['default', profile].flatMap((name) => own.flatMap(([, line]) => entriesOf(line, name))),
    )
  }
}

/** Each setting, with the `Contract` or `Contract.function` that follows its comment. */
function* settingLines(text: string): Generator<[owner: string, line: string]> {
  const { declarations } = outlineOf(text)
  for (const { 0: comment, index } of text.matchAll(COMMENT_OR_STRING)) {
    if (!/^\/(\/\/|\*\*)/.test(comment) || !comment.includes(MARK)) continue
    const around = declarations.findLast(({ start }) => start < index)
    const after = around?.code.slice(index - around.start).trim() ?? ''
    const member = /^function\s+([\w$]+)/.exec(after)?.[1]
    const owner = after
      ? `${around?.name}.${member}`
      : declarations.find(({ start }) => start > index)?.name
    for (const [, line = ''] of comment.replace(/\*\/$/, '').matchAll(/forge-config:(.*)/g))
      if (owner) yield [owner, line]
  }
}

function entriesOf(line: string, profile: string): [string, unknown][] {
  // forge refuses a line that is not TOML, and says where it is.
  return flatten(attempt(() => parse(line.trim(), { integersAsBigInt: 'asNeeded' }))?.[profile], [])
}

function flatten(value: unknown, path: string[]): [string, unknown][] {
  if (value === undefined) return []
  if (typeof value !== 'object' || Array.isArray(value))
    return [[path.join('.').replaceAll('-', '_'), value]]
  return Object.entries(value as object).flatMap(([key, inner]) => flatten(inner, [...path, key]))
}
