// A history reads half a million baseline lines, and checking each against the schema would take
// most of its time. This reads the few figures that it needs, and the rest of a line on demand.
import { isBaseline, parseBaseline } from './baseline.js'
import { invalidFile, parseJson } from './parse.js'
import type { Entry, ResultSet } from './result-set.js'

/** The figures on one line of a baseline. */
export type BaselineLine = {
  /** Tells the line from every other in its baseline. */
  key: string
  environment: string
  id: string
  kind: string
  /** A forge test made the call. */
  forgeTest: boolean
  /** The gas used. On a live network it is the execution gas. */
  gas: number
  /** `gas` without the bytes that a comment can move. Older baselines have none. */
  normalized?: number
  /** Compressed bytes. */
  size?: number
  /** Whether the call reverted. The first release did not record that. */
  reverts: boolean
  /** Whether it has `parts`, from which causes are worked out. */
  explained: boolean
  /** The whole entry, or nothing when a part of it that was not read before is damaged. */
  entry: () => Entry | undefined
}

/** A baseline's lines, and all the rest of it. `header` has one forge test's entry at most. */
export type BaselineFigures = { header: ResultSet; lines: BaselineLine[] }

type StoredLine = {
  environment?: unknown
  id?: unknown
  kind?: unknown
  gas?: Record<string, unknown>
  size?: { compressed?: unknown }
  reverts?: unknown
  parts?: unknown
} | null

/** Reads a baseline of any release. A damaged one throws the error that `parseBaseline` gives. */
export function parseBaselineFigures(text: string, name: string): BaselineFigures {
  const json = parseJson(text, name)
  if (!isBaseline(json))
    throw invalidFile(name, 'is not a baseline', 'Name the baseline with --baseline.')
  const { measurements, ...rest } = json as Record<string, unknown>
  const header = parseBaseline({ ...rest, measurements: [] }, name)
  const parseWith = baselineParser({ ...rest, contracts: undefined }, name)
  const environments = new Set(header.environments.map((each) => each.name))
  const stored: StoredLine[] = Array.isArray(measurements) ? measurements : [null]
  const lines = stored
    .map((line) => toLine(line, parseWith))
    .filter((line) => line !== undefined)
    .filter(({ environment }) => environments.has(environment))
  if (new Set(lines.map(({ key }) => key)).size < stored.length) parseBaseline(json, name)
  // Another forge is a difference only where forge ran some of the calls, and one shows that.
  const forgeCall = lines.find(({ forgeTest }) => forgeTest)?.entry()
  return { header: { ...header, measurements: forgeCall ? [forgeCall] : [] }, lines }
}

/** A function of its own, so that a line that is kept does not keep its whole file in memory. */
function baselineParser(header: object, name: string) {
  return (measurements: StoredLine[]) => parseBaseline({ ...header, measurements }, name)
}

function toLine(
  stored: StoredLine,
  parseWith: ReturnType<typeof baselineParser>,
): BaselineLine | undefined {
  const { environment, id, kind, gas, size } = stored ?? {}
  const used = wholeNumber(gas?.used ?? gas?.execution)
  if (typeof environment !== 'string' || typeof id !== 'string' || typeof kind !== 'string') return
  if (used === undefined) return
  return {
    key: `${environment}\n${id}`,
    environment,
    id,
    kind,
    forgeTest: id.includes('.sol > '),
    gas: used,
    normalized: wholeNumber(gas?.normalized),
    size: typeof size?.compressed === 'number' ? size.compressed : undefined,
    reverts: stored?.reverts === true,
    explained: stored?.parts !== undefined,
    entry() {
      try {
        return parseWith([stored]).measurements[0]
      } catch {
        return undefined
      }
    },
  }
}

function wholeNumber(text: unknown): number | undefined {
  return typeof text === 'string' && /^-?\d{1,78}$/.test(text) ? Number(text) : undefined
}
