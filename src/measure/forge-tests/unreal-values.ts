// Values that a forge test's call sees and no transaction would. forge has no setting for them.

import type { Address, Hex } from 'viem'
import { allCalls, creates } from '../../evm/call-tree.js'
import { OP } from '../../evm/opcodes.js'
import type { Artifacts } from '../../foundry/artifacts.js'
import type { TestCall } from '../../foundry/tests/calls.js'
import { type ForgeCall, selectorIn } from '../../foundry/tests/trace.js'
import { getOrMake, memoize } from '../../memo/memo.js'
import type { Caveat } from '../../results/values.js'
import { identify } from '../abi/callee.js'
import { canReach, type Look, looksOf, placesOf, programOf } from './bytecode-walk.js'
import type { CodesOf } from './traced-code.js'

/** The prices that a test starts with. */
export type BlockFees = { baseFee: bigint; gasPrice: bigint }

const zeroed = (value: string): Caveat => ({
  code: 'ZERO_GAS_PRICE',
  message: `Its code can read \`${value}\`, which forge gave it as zero. A real transaction may take another path.`,
})

const CAVEATS = new Map<number, Caveat>([
  [
    OP.ORIGIN,
    {
      code: 'ORIGIN_NOT_SENDER',
      message:
        'Its code can read `tx.origin`, which was not its sender. A real transaction may take another path: use `vm.prank(sender, sender)`.',
    },
  ],
  [OP.GASPRICE, zeroed('tx.gasprice')],
  [OP.BASEFEE, zeroed('block.basefee')],
])

const SENDER_COLD: Caveat = {
  code: 'SENDER_COLD',
  message:
    'This read can look at the balance or the code of its own sender or target, which forge charges as cold. It may be 2,500 gas too high for each.',
}

/** A test may deploy ever new code, such as a clone with arguments. */
const MOST_CODES = 1000

const readers = new Map<string, ReturnType<typeof read>>()

/** A caveat for each such value that the function called, or one beneath it, can read. */
export function caveatsOnValues(
  call: TestCall,
  codesOf: CodesOf,
  { artifacts, block }: { artifacts: Artifacts; block: BlockFees },
): Caveat[] {
  const reached = allCalls(call.trace).flatMap((each) => {
    const [ran] = codesOf(each)
    if (!creates(each)) return readerOf(ran.code).opcodes(selectorIn(each))
    // Without its arguments where it is from the build, so that it is read once.
    return readerOf(identify(artifacts, ran)?.creation.object ?? each.input).opcodes('0x')
  })
  const caveats = unrealOpcodes(call, block).flatMap(
    (opcode) => (reached.includes(opcode) && CAVEATS.get(opcode)) || [],
  )
  return looksAtOwnAccounts(call, codesOf) ? [...caveats, SENDER_COLD] : caveats
}

/** A transaction starts with its sender and target warm. A read's figure allows only for calls to them. */
function looksAtOwnAccounts({ trace, origin }: TestCall, codesOf: CodesOf): boolean {
  if (trace.type !== 'STATICCALL') return false
  const called = trace.calls.flatMap((call) => allCalls(call)).map(({ to }) => to)
  const cold = [trace.from, trace.to].filter((account) => !called.includes(account))

  function looksFrom(call: ForgeCall, sender: Address, self: Address): boolean {
    const isOwn = ({ opcode, source }: Look) =>
      source === 'argument'
        ? // Code that calls an address, or sets a proxy's, first checks that there is code there.
          (opcode === OP.BALANCE || call.calls.length === 0) &&
          cold.some((account) => call.input.includes(account.slice(2).padStart(64, '0')))
        : cold.includes({ sender, origin, self }[source])
    return (
      readerOf(codesOf(call)[0].code).looks(selectorIn(call)).some(isOwn) ||
      call.calls.some((next) =>
        next.type === 'DELEGATECALL'
          ? looksFrom(next, sender, self)
          : looksFrom(next, self, next.to),
      )
    )
  }
  return looksFrom(trace, trace.from, trace.to)
}

function unrealOpcodes({ trace, origin, isolated, sent, cheatcodes }: TestCall, block: BlockFees) {
  const { gasPrice = block.gasPrice, baseFee = block.baseFee } = cheatcodes
  return [
    ...(origin === trace.from ? [] : [OP.ORIGIN]),
    ...(isolated || (gasPrice === 0n && !sent) ? [OP.GASPRICE] : []),
    ...(isolated || baseFee === 0n ? [OP.BASEFEE] : []),
  ]
}

function readerOf(code: string) {
  if (readers.size > MOST_CODES) readers.clear()
  return getOrMake(readers, code, read)
}

/** By selector: which of those opcodes a function can reach, and its looks at accounts. */
function read(code: string) {
  const program = programOf(code)
  const places = [...CAVEATS.keys()].map((opcode) => [opcode, placesOf(program, opcode)] as const)
  return {
    opcodes: memoize((selector: Hex) =>
      places.flatMap(([opcode, at]) => (canReach(program, selector, at) ? opcode : [])),
    ),
    looks: memoize((selector: Hex) => looksOf(program, selector)),
  }
}
