import { controlledSize, type Entry } from '../results/result-set.js'

/** How far the code moved a measurement. A figure that one side lacks is absent. */
export type GatedDeltas = {
  gas?: bigint
  /** Compressed bytes. */
  size?: bigint
  /** Execution gas that the calldata floor hides on both sides. */
  work?: bigint
}

/** What a calldata byte costs more when it is not zero: plain, on the floor, under a capped refund. */
const NONZERO_BYTE_SURCHARGES = [12, 30, 9.6]

/** More zero bytes than this in a metadata hash happen about once in 100,000 builds. */
const MOST_ZERO_BYTES = 3

/** The gas that the gate looks at: the part that comments, prices and addresses cannot move. */
export function gatedGas({ kind, gas }: Entry, live: boolean): bigint | undefined {
  // An operation's `used` includes the bundler's L1 fee, so it follows the day's prices.
  if (kind === 'userOperation') return gas?.normalized
  // On a live chain every run deploys to new addresses, which move the calldata's gas.
  if (live) return gas?.floor ? gas.work : gas?.execution
  return gas?.normalized ?? gas?.used
}

/** The changes that the gate judges, between two figures of one measurement. */
export function gatedDeltas(before: Entry, after: Entry, live: boolean): GatedDeltas {
  const real = minus(after.gas?.used, before.gas?.used)
  const gas = minus(gatedGas(after, live), gatedGas(before, live))
  if (live) return { gas: matchesEarlyExecution(before, after) ? 0n : (gas ?? earlyDelta()) }
  const work = minus(after.gas?.work, before.gas?.work)
  const size = minus(compressedSize(after), compressedSize(before))
  if (after.kind === 'userOperation') return { gas: gas ?? earlyDelta(), size, work }
  if (isNormalized(before) === isNormalized(after)) return { gas, size, work }
  // One side was written before metadata was masked, so only the real figures are alike.
  const [plain, masked] = isNormalized(after) ? [before, after] : [after, before]
  return differsByMetadata(plain, masked)
    ? { gas: 0n, size: size && 0n, work }
    : { gas: real, size, work }

  /** Two early run files have no better figure than `used`. */
  function earlyDelta() {
    return [before, after].every((each) => isEarly(each, live)) ? real : undefined
  }
}

/** The reason that a measurement gives for having no gas to gate. */
export function whyNoGas({ missing = {} }: Entry): string | undefined {
  const paths = ['gas', 'gas.used', 'gas.normalized', 'gas.execution', 'gas.work']
  return paths.map((path) => missing[path]).find((reason) => reason !== undefined)
}

/** The compressed bytes that the code controls. */
export function compressedSize(entry: Entry): bigint | undefined {
  const size = controlledSize(entry)
  return size && BigInt(size.compressed)
}

/** A newer run that lacks the gated figure says why. */
function isEarly(entry: Entry, live: boolean): boolean {
  return gatedGas(entry, live) === undefined && whyNoGas(entry) === undefined
}

function isNormalized({ gas }: Entry): boolean {
  return gas?.normalized !== undefined
}

/**
 * Whether `plain` is `masked` with some real hash in place of the stand-ins. A stand-in has no zero
 * bytes, so the hash's own zero bytes must account for the whole difference in gas.
 */
function differsByMetadata(plain: Entry, masked: Entry): boolean {
  const saved = minus(masked.gas?.normalized, plain.gas?.used)
  const [real, standIn] = [controlledSize(plain), controlledSize(masked)]
  if (saved === undefined || real?.raw !== standIn?.raw) return false
  const zeroBytes = real && standIn ? real.zeroBytes - standIn.zeroBytes : MOST_ZERO_BYTES
  return NONZERO_BYTE_SURCHARGES.some((surcharge) => {
    const bytes = Math.round(Number(saved) / surcharge)
    return bytes >= 0 && bytes <= zeroBytes && Math.abs(Number(saved) - bytes * surcharge) < 1
  })
}

/** Early baselines stored `used − intrinsic`, which differs from `execution` under a capped refund. */
function matchesEarlyExecution(before: Entry, { kind, gas }: Entry): boolean {
  if (kind === 'userOperation' || gas?.floor) return false
  const early = minus(gas?.used, gas?.intrinsic)
  return early !== undefined && early === before.gas?.execution
}

function minus(a: bigint | undefined, b: bigint | undefined): bigint | undefined {
  return a === undefined || b === undefined ? undefined : a - b
}
