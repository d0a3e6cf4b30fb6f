import { expect, test } from 'vitest'
import { checkCallGasLimit } from '../../src/measure/user-operation/bundler-limit.js'
import { startPlainAnvil } from '../support/anvil.js'

const [ENTRY_POINT, ACCOUNT, TARGET] = ['e1', 'ac', '7a'].map((byte) => `0x${byte.repeat(20)}`)

test("a bundler's limit is raised when a caught call would run out under it, and only then", async () => {
  const anvil = await startPlainAnvil([])
  // The account calls the target and ignores a failure. The target fills two slots, for 44,212 gas.
  await anvil.request('anvil_setCode', [ACCOUNT, `0x5f5f5f5f5f73${TARGET.slice(2)}5af100`])
  await anvil.request('anvil_setCode', [TARGET, '0x60016000556001600155'])
  const check = (callGasLimit) =>
    checkCallGasLimit(
      anvil,
      { account: { address: ACCOUNT, entryPoint: { address: ENTRY_POINT } } },
      { operation: { callGasLimit, callData: '0x' } },
      [{ work: 44_212n }],
    )
  // Under the target's own need, and then over it but without the 2,600 gas of reaching it. The work
  // needs about 47,500, and the user pays a penalty on what a far higher limit leaves unused.
  for (const [estimate, most] of [
    [10_000n, 100_000n],
    [45_000n, 75_000n],
  ]) {
    const { raised } = await check(estimate)
    expect(raised).toBeGreaterThan(48_000n)
    expect(raised).toBeLessThan(most)
  }
  expect(await check(48_000n)).toEqual({})
})
