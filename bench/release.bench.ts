import { expect, test } from 'forkbench'

test('release', async ({ chain, measure }) => {
  const treasury = chain.accounts[1].address
  const { contracts } = await measure.script<'OpenZeppelinToken'>(
    'script',
    'script/Release.s.sol',
    {
      args: [treasury],
    },
  )

  const token = contracts.OpenZeppelinToken
  const balance = await chain.read({ ...token, functionName: 'balanceOf', args: [treasury] })
  expect(balance).toBe(10n ** 23n)
})
