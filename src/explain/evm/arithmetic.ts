type Operation = (a: bigint, b: bigint, c: bigint) => bigint

const MAX = 2n ** 256n - 1n

const signed = (value: bigint) => BigInt.asIntN(256, value)
const bit = (condition: boolean) => (condition ? 1n : 0n)

function power(base: bigint, exponent: bigint): bigint {
  let result = 1n
  for (const digit of exponent.toString(2))
    result = (result * result * (digit === '1' ? base : 1n)) & MAX
  return result
}

/** The opcodes whose result depends on the stack alone. The first argument is the top of it. */
export const ARITHMETIC: Record<number, Operation> = {
  1: (a, b) => (a + b) & MAX,
  2: (a, b) => (a * b) & MAX,
  3: (a, b) => (a - b) & MAX,
  4: (a, b) => b && a / b,
  5: (a, b) => b && (signed(a) / signed(b)) & MAX,
  6: (a, b) => b && a % b,
  7: (a, b) => b && (signed(a) % signed(b)) & MAX,
  8: (a, b, c) => c && (a + b) % c,
  9: (a, b, c) => c && (a * b) % c,
  10: power,
  11: (a, b) => (a < 31n ? BigInt.asIntN(8 * Number(a) + 8, b) & MAX : b),
  16: (a, b) => bit(a < b),
  17: (a, b) => bit(a > b),
  18: (a, b) => bit(signed(a) < signed(b)),
  19: (a, b) => bit(signed(a) > signed(b)),
  20: (a, b) => bit(a === b),
  21: (a) => bit(a === 0n),
  22: (a, b) => a & b,
  23: (a, b) => a | b,
  24: (a, b) => a ^ b,
  25: (a) => a ^ MAX,
  26: (a, b) => (a < 32n ? (b >> (248n - 8n * a)) & 0xffn : 0n),
  27: (a, b) => (a < 256n ? (b << a) & MAX : 0n),
  28: (a, b) => (a < 256n ? b >> a : 0n),
  29: (a, b) => (signed(b) >> (a < 256n ? a : 256n)) & MAX,
  30: (a) => BigInt(a ? 256 - a.toString(2).length : 256),
}
