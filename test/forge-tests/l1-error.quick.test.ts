import { parseTransaction } from 'viem'
import { expect, test } from 'vitest'
import { rulesNamed } from '../../src/environments/rules.js'
import { NO_CHEATCODES } from '../../src/foundry/tests/cheatcodes/state.js'
import { figuresOf } from '../../src/measure/forge-tests/figures.js'
import { pages } from '../support/docs.js'
import { sharedData } from '../support/shared-data.js'

const vectors = sharedData('l1-fee-vectors.json').filter(
  ({ upgrade }) => upgrade !== 'bedrock' && upgrade !== 'ecotone',
)

/** The L1 fee that a forge test would get for making this transaction's call, over the real one. */
function errorOf({ rawTx, params, expected }) {
  const { to, data = '0x', value = 0n } = parseTransaction(rawTx)
  const trace = { type: to ? 'CALL' : 'CREATE', to, input: data, value, output: '0x' }
  const call = {
    trace: { ...trace, gasUsed: 5_000_000, refund: 0, calls: [] },
    cheatcodes: NO_CHEATCODES,
    isolated: true,
  }
  const prices = { formula: 'fjord', gasPrice: 0n }
  for (const name of ['l1BaseFee', 'l1BlobBaseFee', 'baseFeeScalar', 'blobBaseFeeScalar'])
    prices[name] = BigInt(params[name])
  const { fee } = figuresOf(
    call,
    'write',
    { rules: rulesNamed('azul'), prices, behaviour: {} },
    new Set(),
  )
  return (100 * Number(fee.l1)) / Number(expected.l1Fee) - 100
}

test.skipIf(vectors.length === 0)("the docs give the L1 fee's error on real transactions", () => {
  const errors = vectors.map(errorOf).sort((a, b) => a - b)
  const exact = errors.filter((error) => Math.abs(error) < 1e-9).length
  const [least, most] = [errors[0], errors.at(-1)].map((error) => Math.abs(error).toFixed(1))
  const said = /calls of (\d+) signed.*? The L1 fee was (.*? over)\./.exec(
    pages['docs/forge-tests.md'].replace(/\s+/g, ' '),
  )
  expect(said.slice(1)).toEqual([
    `${errors.length}`,
    `exact for ${exact}, and otherwise from ${least}% under to ${most}% over`,
  ])
})
