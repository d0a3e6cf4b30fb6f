// Values that a forge test's call sees and no transaction would. forge has no setting for them.
import type { Hex } from 'viem'
import { allCalls, creates } from '../../evm/call-tree.js'
import { OP } from '../../evm/opcodes.js'
import type { Artifacts } from '../../foundry/artifacts.js'
import type { TestCall } from '../../foundry/tests/calls.js'
import type { Caveat } from '../../results/values.js'
import { identify } from '../abi/callee.js'
import { canReach, placesOf, programOf } from './bytecode-walk.js'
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

/** A test may deploy ever new code, such as a clone with arguments. */
const MOST_CODES = 1000

/** By code: which of those opcodes a call with some calldata can reach. */
const readers = new Map<string, (input: Hex) => number[]>()

/** A caveat for each such value that the function called, or one beneath it, can read. */
export function caveatsOnValues(
  call: TestCall,
  codesOf: CodesOf,
  { artifacts, block }: { artifacts: Artifacts; block: BlockFees },
): Caveat[] {
  const read = allCalls(call.trace).flatMap((each) => {
    const [ran] = codesOf(each)
    if (!creates(each)) return readerOf(ran.code)(each.input)
    // Without its arguments where it is from the build, so that it is read once.
    return readerOf(identify(artifacts, ran)?.creation.object ?? each.input)('0x')
  })
  return unrealOpcodes(call, block).flatMap(
    (opcode) => (read.includes(opcode) && CAVEATS.get(opcode)) || [],
  )
}

function unrealOpcodes({ trace, origin, isolated, sent, cheatcodes }: TestCall, block: BlockFees) {
  const { gasPrice = block.gasPrice, baseFee = block.baseFee } = cheatcodes
  return [
    ...(origin === trace.from ? [] : [OP.ORIGIN]),
    ...(isolated || (gasPrice === 0n && !sent) ? [OP.GASPRICE] : []),
    ...(isolated || baseFee === 0n ? [OP.BASEFEE] : []),
  ]
}

function readerOf(code: string): (input: Hex) => number[] {
  const known = readers.get(code)
  if (known) return known
  const program = programOf(code)
  const places = [...CAVEATS.keys()].map((opcode) => [opcode, placesOf(program, opcode)] as const)
  const answers = new Map<string, number[]>()
  function reader(input: Hex): number[] {
    const selector = input.slice(0, 10)
    const answer =
      answers.get(selector) ??
      places.flatMap(([opcode, at]) => (canReach(program, input, at) ? opcode : []))
    answers.set(selector, answer)
    return answer
  }
  if (readers.size >= MOST_CODES) readers.clear()
  readers.set(code, reader)
  return reader
}
