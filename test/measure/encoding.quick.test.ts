import { encodeFunctionData, parseAbi, toHex } from 'viem'
import { expect, test } from 'vitest'
import { splitGas } from '../../src/measure/transaction/gas.js'
import { normalize } from '../../src/measure/transaction/normalize.js'
import { prepareCall } from '../../src/measure/transaction/prepare.js'
import { seeded } from '../support/server.js'

const address = `0x${'12'.repeat(20)}`
const node = { accounts: () => [{ address }] }

const OVERLOADS = [
  ['f(uint8)', [5]],
  ['f(uint256)', [300n]],
  ['f(address)', [address]],
  ['f(bytes)', [`0x${'ab'.repeat(32)}`]],
  ['f(bytes32)', [`0x${'ab'.repeat(32)}`]],
  ['f((uint256,bool),bool)', [[1n, true], false]],
]
const abi = parseAbi(OVERLOADS.map(([signature]) => `function ${signature}`))
const encode = (functionName, args, among = abi) =>
  prepareCall(node, { address, abi: among, functionName, args }).draft.data

test('a signature names its overload, and a bare name only where the arguments fit one', () => {
  const expected = OVERLOADS.map(([, args], index) =>
    encodeFunctionData({ abi: [abi[index]], args }),
  )
  expect(OVERLOADS.map(([signature, args]) => encode(signature, args))).toEqual(expected)
  for (const index of [1, 5]) expect(encode('f', OVERLOADS[index][1])).toBe(expected[index])
  expect(encode(expected[0].slice(0, 10), [5])).toBe(expected[0])
  expect(encode('f', [5], [abi[0], { ...abi[0] }])).toBe(expected[0])

  expect(() => encode('f', [5])).toThrow("'f(uint8)' or 'f(uint256)'")
  expect(() => encode('f', OVERLOADS[3][1])).toThrow("'f(bytes)' or 'f(bytes32)'")
  expect(() => encode('f', [address])).toThrow(/: 'f\(address\)' or 'f\(bytes\)'/)
  expect(() => encode('f', [])).toThrow('none of its overloads')
  expect(() => encode('f(uint16)', [5])).toThrow("Did you mean 'f(uint8)'")
})

test('a key given as an address is not quoted', () => {
  const key = `0x${'5e'.repeat(32)}`
  const quiet = expect.objectContaining({ message: expect.not.stringContaining('5e5e') })
  expect(() => encode('f(address)', [key])).toThrow(quiet)
})

/** The gas of a call as EIP-3529 and EIP-7623 give it. */
function gasUsed(data, gross, refund) {
  const tokens = Buffer.from(data.slice(2), 'hex').reduce((sum, byte) => sum + (byte ? 4 : 1), 0)
  const total = 21_000 + 4 * tokens + gross
  return BigInt(Math.max(total - Math.min(refund, Math.floor(total / 5)), 21_000 + 10 * tokens))
}

test('zero bytes in a hash or a CREATE2 address move no figure that is gated', () => {
  const random = seeded(12)
  const below = (limit) => Math.floor(random() * limit)
  const bytes = (length, zeros = 0.2) =>
    toHex(Uint8Array.from({ length }, () => (random() < zeros ? 0 : 1 + below(255)))).slice(2)
  const trailers = [
    (hash) => `a2646970667358221220${hash}64736f6c634300081e0033`,
    (hash) => `a165627a7a72305820${hash}0029`,
    (hash) => `a265627a7a72315820${hash}64736f6c63430005110032`,
  ]
  const seen = new Set()
  for (let round = 0; round < 200; round++) {
    const [code, trailer] = [bytes(below(300)), trailers[round % 3]]
    const gross = below(2) ? below(3000) : 30_000 + below(200_000)
    const refund = gross < 3000 ? 0 : [0, 4800, gross][below(3)]
    const [first, ...others] = [0, 0.1, 0.3].map((zeros) => {
      const [hash, created] = [bytes(32, zeros), bytes(20, zeros)]
      const data = `0x${code}${trailer(hash)}${created}${trailer(bytes(32, zeros))}${trailer(hash)}`
      const gas = {
        transaction: { to: `0x${created}`, data },
        used: gasUsed(data, gross, refund),
        gross: BigInt(gross),
      }
      return { gas, split: splitGas(gas), normalized: normalize(gas, new Set([`0x${created}`])) }
    })
    // The first has no zero byte there, as the stand-ins have none.
    expect(first.normalized.gas).toBe(first.gas.used)
    for (const { normalized, split } of others) {
      expect(normalized).toEqual(first.normalized)
      expect(split.work ?? split.execution).toBe(first.split.work ?? first.split.execution)
    }
    seen.add(first.split.floor ? 'floor' : refund === gross ? 'capped' : 'plain')
  }
  expect(seen.size).toBe(3)
})
