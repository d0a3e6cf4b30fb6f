import { expect, test } from 'vitest'
import { canReach, placesOf, programOf } from '../../src/measure/forge-tests/bytecode-walk.js'

const ORIGIN = 0x32

function readsOrigin(code, input = '0x') {
  const program = programOf(`0x${code.replaceAll(' ', '')}`)
  return canReach(program, input, placesOf(program, ORIGIN))
}

test('only the selector that leads to an opcode reaches it', () => {
  // if (calldataload(0) >> 224 == 0x11223344) origin()
  const equal = '5f 35 60e0 1c 6311223344 14 600f 57 00 5b 32 00'
  // The optimizer's other form jumps away when the difference is not zero.
  const different = '5f 35 60e0 1c 6311223344 03 600f 57 32 5b 00'
  for (const code of [equal, different]) {
    expect(readsOrigin(code, '0x11223344')).toBe(true)
    expect(readsOrigin(code, '0x11223345')).toBe(false)
  }
})

test('an internal function returns to its own caller', () => {
  // Both halves call the function at 0x0b, and only the one that never runs returns to ORIGIN.
  expect(readsOrigin('6005 600b 56 5b 00 5b 32 00 00 5b 56 5b 6007 600b 56')).toBe(false)
  expect(readsOrigin('6007 600b 56 5b 00 5b 32 00 00 5b 56')).toBe(true)
})

test('a jump that cannot be followed may reach any code, but never data or metadata', () => {
  const jump = '5f 54 56'
  expect(readsOrigin(`${jump} 5b 32 00`)).toBe(true)
  expect(readsOrigin(`${jump} 5b 6032 00`)).toBe(false)
  expect(readsOrigin(`${jump} fe 32`)).toBe(false)
  expect(readsOrigin(`${jump} fe a1 5b 32 0003`)).toBe(false)
})

test('a loop ends, and recursion gives up on the safe side', () => {
  expect(readsOrigin('5f 5b 6001 01 6001 56 5b 32')).toBe(false)
  expect(readsOrigin('5b 5f 5f 56 5b 32')).toBe(true)
})
