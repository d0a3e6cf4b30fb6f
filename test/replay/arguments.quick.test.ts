import { encodeAbiParameters, parseAbiParameters } from 'viem'
import { expect, test } from 'vitest'
import { parseArguments } from '../../src/cli/replay-arguments.js'
import { readReplayFlags } from '../../src/cli/replay-flags.js'

const address = `0x${'0'.repeat(39)}1`
const large = 2n ** 200n + 1n
const encoded = encodeAbiParameters(parseAbiParameters('address, uint256'), [address, large])

test.for([
  ['address, uint256', [address, `${large}`], [address, large]],
  ['address, uint256', [`${address},${large}`], [address, large]],
  ['address, uint256', [`["${address}", ${large}]`], [address, large]],
  ['address, uint256', [encoded], [address, large]],
  ['uint256', ['[7]'], [7n]],
  ['int8, bool', ['-7,false'], [-7n, false]],
  ['string', ['a, b (c)'], ['a, b (c)']],
  ['string, uint8', ['"a, \\"b\\"", 1'], ['a, "b"', 1n]],
  ['bytes32', [`0x${'ab'.repeat(32)}`], [`0x${'ab'.repeat(32)}`]],
  ['uint8[]', ['[1,2]'], [[1n, 2n]]],
  [
    '(bool,uint8[])[], uint8',
    ['[(true,[1]),(false,[])]', '2'],
    [
      [
        [true, [1n]],
        [false, []],
      ],
      2n,
    ],
  ],
])('--args for (%s): %j', ([types, words, values]) => {
  expect(parseArguments(words, parseAbiParameters(types))).toEqual(values)
})

test('hex stays as it was typed, and --args takes the words that follow it', () => {
  const hash = `0x${'0'.repeat(63)}2`
  const words = [address, '--args', '1', '0x02', '--with=V2', '--tx', hash, `--tx=${hash}`]
  expect(readReplayFlags(words)).toMatchObject({
    address,
    args: ['1', '0x02'],
    hashes: [hash, hash],
  })
})

test.for([
  [[], /No address or transaction/],
  [['0x12'], /not 0x and 40 hex digits/],
  [[address, address], /More than one address/],
  [['--tx', address], /not a transaction hash/],
  [[address, '--limit', '0'], /--limit is not a whole number from 1 up/],
  [[address, '--to-block', 'latest'], /--to-block is not a whole number/],
  [['--tx', `0x${'1'.repeat(64)}`, '--limit', '5'], /--limit bounds a search/],
  [[address, '--args', '1'], /Name that with --with/],
  [[address, '--with', 'A', '--with', 'B'], /--with takes one value/],
])('%j is refused', ([words, message]) => {
  expect(() => readReplayFlags(words)).toThrow(message)
})
