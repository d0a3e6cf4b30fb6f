import * as fc from 'fast-check'
import { expect, test } from 'vitest'
import { listSteps, traceOnAnvil } from '../../src/explain/anvil.js'
import { ReplayError } from '../../src/explain/evm/gas.js'
import { createExplainer } from '../../src/explain/explainer.js'
import { partsOf } from '../../src/results/explanation.js'
import { startPlainAnvil } from '../support/anvil.js'

const from = '0xf39fd6e51aad88f6f4ce6ab8827279cfffb92266'
const [to, other, nobody] = ['77', '88', '99'].map((byte) => `0x${byte.repeat(20)}`)

const noArtifacts = { all: () => [], identify() {} }

const push = (value) => `7f${BigInt.asUintN(256, BigInt(value)).toString(16).padStart(64, '0')}`
const op = (opcode, ...args) =>
  args.toReversed().map(push).join('') + opcode.toString(16).padStart(2, '0')
/** Reads the slot that a result names, so that the result shows among the operands. */
const shown = (code) => `${code}5450`

async function openAnvil() {
  const anvil = await startPlainAnvil(['--hardfork', 'osaka'])
  const request = (method, params) => anvil.request(method, params)
  const trace = (call, block, options) => request('debug_traceCall', [call, block, options])
  return { kind: 'anvil', request, trace, chain: { id: 31_337 } }
}

async function traced(node, call, block) {
  const header = await node.request('eth_getBlockByNumber', [block, false])
  const trace = (options) => node.trace(call, block, options)
  return traceOnAnvil({ trace, call, header, chainId: node.chain.id })
}

function stepsOf(source) {
  const steps = []
  source({ hashed() {}, enter: () => (pc, opcode, gas) => steps.push([pc, opcode, gas]) })
  // Anvil lists a `STOP` even where there is no code.
  return steps.filter(([, opcode]) => opcode !== 0)
}

const word = fc.oneof(
  fc.constantFrom(0n, 1n, 31n, 32n, 255n, 256n, -1n, 2n ** 255n),
  fc.bigInt({ min: -(2n ** 255n), max: 2n ** 255n }),
)
const small = fc.nat(200)
const slot = fc.nat(2)
const account = fc.constantFrom(from, to, other, nobody, 2, 4)
const using = (opcodes, ...args) =>
  fc.tuple(fc.constantFrom(...opcodes), ...args).map((each) => op(...each))
const gas = fc.constantFrom(0, 2500, 100_000)

const instruction = fc.oneof(
  using(
    [1, 2, 3, 4, 5, 6, 7, 10, 11, 16, 17, 18, 19, 20, 22, 23, 24, 26, 27, 28, 29],
    word,
    word,
  ).map(shown),
  using([8, 9], word, word, word).map(shown),
  using([21, 25, 30], word).map(shown),
  using([0x30, 0x32, 0x33, 0x34, 0x36, 0x38, 0x3d, 0x46, 0x47, 0x58, 0x59, 0x5a]).map(shown),
  using([0x3a, 0x41, 0x43, 0x45, 0x48]).map(shown),
  using([0x35, 0x51], small).map(shown),
  using([0x20], small, small).map(shown),
  using([0x3b, 0x3f], account).map(shown),
  using([0x31], fc.constantFrom(to, other, nobody)).map(shown),
  using([0x54, 0x5c], slot).map(shown),
  { weight: 3, arbitrary: using([0x55, 0x55, 0x5d], slot, slot) },
  using([0x52, 0x53], small, word),
  using([0x37, 0x39, 0x5e], small, small, small),
  using([0x3c], account, small, small, small),
  using([0xa1], small, small, word),
  using([0xf1, 0xf2], gas, fc.constantFrom(other, nobody, 4), slot, small, small, small, small).map(
    shown,
  ),
  using([0xf4, 0xfa], gas, fc.constantFrom(other, nobody, 2), small, small, small, small).map(
    shown,
  ),
  using([0xf5], slot, fc.constant(1000), fc.nat(40), word).map(shown),
)
const ending = fc.oneof(
  using([0xf3, 0xf3, 0xfd], small, small),
  using([0, 0xfe]),
  using(
    [0x56],
    small.map((n) => n + 9999),
  ),
)
const program = (parts) =>
  fc
    .tuple(fc.array(parts, { maxLength: 25, size: 'max' }), ending)
    .map(([body, end]) => `0x${body.join('')}${end}`)

test('on random programs a replay has the steps, the gas and the values that Anvil has', async () => {
  const node = await openAnvil()
  await node.request('anvil_setBalance', [to, '0x5'])
  for (const address of [to, other])
    await node.request('anvil_setStorageAt', [address, '0x1', `0x${'1'.padStart(64, '0')}`])
  const callsNothing = instruction.filter((code) => !/f[1245a]5450$/.test(code))
  const fees = { maxFeePerGas: '0xffffffff', maxPriorityFeePerGas: '0x7' }
  const accessList = [{ address: other, storageKeys: [`0x${'0'.repeat(64)}`] }]
  const call = {
    from,
    to,
    data: '0x0123456789',
    value: '0x1',
    gas: '0xf00000',
    accessList,
    ...fees,
  }
  const trace = (options) => node.trace(call, 'pending', options)

  await fc.assert(
    fc.asyncProperty(program(instruction), program(callsNothing), async (outer, inner) => {
      await node.request('anvil_setCode', [to, outer])
      await node.request('anvil_setCode', [other, inner])
      const { steps, ...execution } = await traced(node, call, 'pending')
      expect(stepsOf(steps)).toEqual(stepsOf(await listSteps(trace, execution)))

      const slots = []
      steps({
        hashed() {},
        enter: () => (_, opcode, __, key) => opcode === 0x54 && slots.push(key),
      })
      const { structLogs } = await trace({ disableStorage: true })
      expect(slots).toEqual(
        structLogs.filter((log) => log.op === 'SLOAD').map(({ stack }) => BigInt(stack.at(-1))),
      )
    }),
    { seed: 1, numRuns: 80, endOnFailure: true },
  )
})

test('a replay that cannot be trusted gives way to the steps that Anvil lists', async () => {
  const node = await openAnvil()
  const call = { from, to, gas: '0xf00000' }
  const trace = (options) => node.trace(call, 'latest', options)
  async function explain(code) {
    await node.request('anvil_setCode', [to, code])
    const used = BigInt((await trace({ tracer: 'callTracer' })).gasUsed)
    const finish = await createExplainer(node, noArtifacts, undefined)(call, 'latest')
    return finish({ used, intrinsic: 21_000n, floor: false })
  }

  // It stores whether the last block's hash is not zero, which a replay does not know.
  const stores = '0x436001900340151560005500'
  const { explanation, missing } = await explain(stores)
  expect([
    missing,
    partsOf(explanation)
      .map(({ kind }) => kind)
      .sort(),
  ]).toEqual([undefined, ['base', 'compute', 'storage-write']])

  // The same, and then a loop until the gas is nearly gone.
  expect(await explain(`${stores.slice(0, -2)}5b5a6103e810600b57`)).toMatchObject({
    explanation: { parts: [{ kind: 'unplaced' }, { kind: 'base' }] },
    missing: expect.stringContaining('split by call only: it is too long for Anvil to list'),
  })

  // A node whose prices differ by one gas.
  await node.request('anvil_setCode', [to, '0x6001600055'])
  const { root, steps } = await traced(node, call, 'latest')
  root.gasUsed++
  expect(() => stepsOf(steps)).toThrow(ReplayError)
})
