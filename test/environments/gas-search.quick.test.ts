import { expect, test } from 'vitest'
import { searchGasLimit } from '../../src/environments/gas-search.js'

const ceiling = 2n ** 24n
const search = (simulate, limit) =>
  searchGasLimit({ simulate: async (gas) => simulate(gas), limit, ceiling })
const withInner = (gas, error, gasUsed) => ({
  gas,
  failed: false,
  trace: { calls: [{ calls: [], error, gasUsed: Number(gasUsed) }] },
})
/** A `try` around a call that needs `need` gas, and that burns what it has when that is too little. */
const caught = (need) => (gas) =>
  gas < need ? withInner(gas, 'out of gas', gas) : withInner(need, undefined, need)
/** A small piece of work behind a `gasleft()` check. */
const guarded = (need) => (gas) => ({ gas: gas < need ? 22_000n : 25_000n, failed: false })

test('a limit is kept when it is enough, and otherwise raised to between the need and three times it', async () => {
  for (let need = 25_000n; need < ceiling - ceiling / 64n; need = (need * 11n) / 10n)
    for (const work of [caught(need), guarded(need)]) {
      const { outcome, limit } = await search(work, 30_000n)
      expect([need, outcome]).toEqual([need, need <= 30_000n ? 'enough' : 'raised'])
      expect(limit).toBeGreaterThanOrEqual(need)
      expect(limit).toBeLessThanOrEqual(need * 3n < ceiling ? need * 3n : ceiling)
    }
})

test('work that only just fits gets the ceiling, and work that does not is starved', async () => {
  for (const spare of [0n, 1000n, 100_000n])
    expect(await search(caught(ceiling - spare), 30_000n)).toMatchObject({
      outcome: 'raised',
      limit: ceiling,
    })
  expect((await search(caught(ceiling + 1n), 30_000n)).outcome).toBe('starved')
})

test('a loop that uses all the gas follows the limit, even beside a call that its contract starves', async () => {
  const loop = (gas) => withInner(gas - 5000n, 'out of gas', 2300n)
  for (const limit of [30_000n, ceiling])
    expect(await search(loop, limit)).toMatchObject({ outcome: 'follows-limit', limit })
})
