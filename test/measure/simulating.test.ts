import { expect, test } from 'vitest'
import { meterCall } from '../../src/environments/meter.js'
import { CALL_TRACER, fromCallTracer } from '../../src/evm/call-tracer.js'
import { allCalls } from '../../src/evm/call-tree.js'
import { addCodeDependent } from '../../src/evm/code-dependent.js'
import { startPlainAnvil } from '../support/anvil.js'

const [from, to] = ['5e', '7a'].map((byte) => `0x${byte.repeat(20)}`)

test('a CREATE2 that fails has no address to mask in later calldata', async () => {
  const anvil = await startPlainAnvil([])
  // Stores the init code `PUSH0 PUSH0 REVERT`, and runs it with CREATE2.
  await anvil.request('anvil_setCode', [to, '0x625f5ffd5f525f6003601d5ff500'])
  const trace = fromCallTracer(
    await anvil.request('debug_traceCall', [{ to }, 'latest', CALL_TRACER]),
  )
  expect(trace.calls).toMatchObject([{ type: 'CREATE2', error: expect.any(String) }])
  const known = new Set()
  addCodeDependent(known, allCalls(trace))
  expect([...known]).toEqual([])
})

test('the meter takes a limit over 32 bits, as a node with no cap on a call offers', async () => {
  const anvil = await startPlainAnvil([])
  // Two pushes at 3 gas each, and 22,100 for a new slot.
  await anvil.request('anvil_setCode', [to, '0x6001600055'])
  for (const limit of [100_000n, 2n ** 33n, 2n ** 63n])
    expect(await meterCall(anvil.request, { from, to }, limit)).toEqual({
      gas: 22_106n,
      failed: false,
    })
})
