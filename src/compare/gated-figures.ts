import { controlledSize, type Entry, isForgeCall } from '../results/result-set.js'

/** How far the code moved a measurement. A figure that one side lacks is absent. */
export type GatedDeltas = {
  gas?: bigint
  /** Compressed bytes. */
  size?: bigint
  /** Execution gas that the calldata floor hides on both sides. */
  work?: bigint
  /** A forge test made the two calls with other arguments, so `gas` is of their execution alone. */
  otherArguments?: boolean
}

/** EIP-2028: what a calldata byte costs more when it is not zero. */
const NONZERO_BYTE = 12

/** The same: plain, on the floor, and under a capped refund. */
const NONZERO_BYTE_SURCHARGES = [NONZERO_BYTE, 30, 9.6]

/** More zero bytes than this in a metadata hash happen about once in 100,000 builds. */
const MOST_IN_HASH = 3

/** More zero bytes than this happen in about one address of 15,000. */
const MOST_IN_ADDRESS = 2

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
  const whole = wholeDeltas(before, after, live)
  if (whole.gas === undefined || !isForgeCall(after)) return whole
  const gas = hasOtherArguments(before, after)
    ? executionDelta(before, after, whole.gas)
    : undefined
  if (gas !== undefined) return { gas, otherArguments: true, work: gas ? undefined : whole.work }
  // With the same arguments, only the address that the test called can move a call's size.
  return after.kind === 'deploy' ? whole : { ...whole, size: whole.size && 0n }
}

/** The changes in the whole transaction, whatever its arguments were. */
export function wholeDeltas(before: Entry, after: Entry, live: boolean): GatedDeltas {
  const real = minus(after.gas?.used, before.gas?.used)
  const gas =
    minus(gatedGas(after, live), gatedGas(before, live)) ??
    (hasOnlyGasUsed(before, live) && hasOnlyGasUsed(after, live) ? real : undefined)
  if (live) return { gas: matchesFirstExecution(before, after) ? 0n : gas }
  const work = minus(after.gas?.work, before.gas?.work)
  const size = minus(compressedSize(after), compressedSize(before))
  if (after.kind === 'userOperation' || isNormalized(before) === isNormalized(after))
    return { gas, size, work }
  // Only one side has bytes that were masked, so only the real figures are alike.
  const [plain, masked] = isNormalized(after) ? [before, after] : [after, before]
  return plain.firstRelease && differsByMetadata(plain, masked)
    ? { gas: 0n, size: size && 0n, work }
    : { gas: real, size, work }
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

/** Without a hash of the arguments, other ones show in the size or in what the calldata cost. */
function hasOtherArguments(before: Entry, after: Entry): boolean {
  if (before.inputHash && after.inputHash) return before.inputHash !== after.inputHash
  const [then, now] = [controlledSize(before), controlledSize(after)]
  // A deployment's calldata is mostly its code, which is the contract's to answer for.
  if (after.kind === 'deploy') return then?.raw === now?.raw && then?.zeroBytes !== now?.zeroBytes
  const upFront = ({ gas }: Entry) => minus(gas?.used, gas?.execution)
  return (
    then?.raw !== now?.raw ||
    then?.zeroBytes !== now?.zeroBytes ||
    Boolean(minus(upFront(after), upFront(before)))
  )
}

/** The change in what the code spent, as far as the two rows show it. */
function executionDelta(before: Entry, after: Entry, whole: bigint): bigint | undefined {
  const spent = ({ gas }: Entry) => gas?.work ?? gas?.execution
  const delta = minus(spent(after), spent(before))
  if (delta === undefined) return withoutZeroBytes(before, after, whole)
  // forge hides the work of a write under the floor, so that `execution` is only the most it can be.
  const isHidden = ({ gas }: Entry) => gas?.floor && gas.work === undefined
  if (isHidden(delta > 0n ? after : before)) return 0n
  return before.gas?.work !== undefined && after.gas?.work !== undefined ? 0n : delta
}

/** With calldata of one length, takes out what its zero bytes moved. Their count includes `to`'s. */
function withoutZeroBytes(before: Entry, after: Entry, whole: bigint): bigint | undefined {
  const [then, now] = [controlledSize(before), controlledSize(after)]
  if (!then || !now || then.raw !== now.raw) return undefined
  const filled = then.zeroBytes - now.zeroBytes
  const slack = after.kind === 'deploy' ? 0 : MOST_IN_ADDRESS
  if (isCostOfBytes(whole, filled - slack, filled + slack)) return 0n
  return whole - BigInt(NONZERO_BYTE * filled)
}

/** Whether `gas` is what between `least` and `most` calldata bytes cost more for not being zero. */
function isCostOfBytes(gas: bigint, least: number, most: number): boolean {
  return NONZERO_BYTE_SURCHARGES.some((surcharge) => {
    const bytes = Math.round(Number(gas) / surcharge)
    return bytes >= least && bytes <= most && Math.abs(Number(gas) - bytes * surcharge) < 1
  })
}

function hasOnlyGasUsed(entry: Entry, live: boolean): boolean {
  return entry.firstRelease === true && gatedGas(entry, live) === undefined
}

function isNormalized({ gas }: Entry): boolean {
  return gas?.normalized !== undefined
}

/**
 * Whether `plain` is `masked` with some real hash in place of the mask. A mask has no zero bytes, so
 * the hash's own zero bytes must account for the whole difference in gas.
 */
function differsByMetadata(plain: Entry, masked: Entry): boolean {
  const saved = minus(masked.gas?.normalized, plain.gas?.used)
  const [real, mask] = [controlledSize(plain), controlledSize(masked)]
  if (saved === undefined || real?.raw !== mask?.raw) return false
  return isCostOfBytes(saved, 0, real && mask ? real.zeroBytes - mask.zeroBytes : MOST_IN_HASH)
}

/** The first release stored `used − intrinsic`, which is not `execution` under a capped refund. */
function matchesFirstExecution(before: Entry, { kind, gas }: Entry): boolean {
  if (!before.firstRelease || kind === 'userOperation' || gas?.floor) return false
  const net = minus(gas?.used, gas?.intrinsic)
  return net !== undefined && net === before.gas?.execution
}

function minus(a: bigint | undefined, b: bigint | undefined): bigint | undefined {
  return a === undefined || b === undefined ? undefined : a - b
}
