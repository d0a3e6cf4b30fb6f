// Values that a forge test's call sees and no transaction would. forge has no setting for them.
import type { Address, Hex } from 'viem'
import { allCalls, creates } from '../../evm/call-tree.js'
import { OP } from '../../evm/opcodes.js'
import { isPrecompile } from '../../evm/precompiles.js'
import type { Artifacts } from '../../foundry/artifacts.js'
import type { TestCall } from '../../foundry/tests/calls.js'
import type { ForgeCall } from '../../foundry/tests/trace.js'
import type { Caveat } from '../../results/values.js'
import { type Deployed, identify } from '../abi/callee.js'
import { canReach, placesOf, programOf } from './bytecode-walk.js'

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
export async function caveatsOnValues(
  call: TestCall,
  codeOf: (address: Address) => Promise<Deployed>,
  { artifacts, block }: { artifacts: Artifacts; block: BlockFees },
): Promise<Caveat[]> {
  const unreal = unrealOpcodes(call, block)
  if (unreal.length === 0) return []
  const read = new Set<number>()
  for (const each of allCalls(call.trace)) {
    // No code ran in a call that used no gas.
    if (each.gasUsed === 0 || isPrecompile(each.to)) continue
    const code = creates(each) ? creationCode(each, artifacts) : (await codeOf(each.to)).code
    for (const opcode of readerOf(code)(creates(each) ? '0x' : each.input)) read.add(opcode)
  }
  return unreal.flatMap((opcode) => (read.has(opcode) && CAVEATS.get(opcode)) || [])
}

function unrealOpcodes({ trace, origin, isolated, sent, cheatcodes }: TestCall, block: BlockFees) {
  const { gasPrice = block.gasPrice, baseFee = block.baseFee } = cheatcodes
  return [
    ...(origin === trace.from ? [] : [OP.ORIGIN]),
    ...(isolated || (gasPrice === 0n && !sent) ? [OP.GASPRICE] : []),
    ...(isolated || baseFee === 0n ? [OP.BASEFEE] : []),
  ]
}

/** Without its arguments where it is from the build, so that it is read once. */
function creationCode({ input, output }: ForgeCall, artifacts: Artifacts): string {
  return identify(artifacts, { creation: input, code: output })?.creation.object ?? input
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
