import { expect, test } from 'vitest'
import { askBundlerFees } from '../../src/measure/user-operation/bundler-fees.js'
import { RpcError } from '../../src/rpc/errors.js'

const fees = { maxFeePerGas: '0x64', maxPriorityFeePerGas: '0xa' }
const chain = async () => ({ baseFeePerGas: '0x3e8' })

test.for([
  ['pimlico_getUserOperationGasPrice', { slow: {}, standard: fees }, [100n, 10n]],
  ['skandha_getGasPrice', fees, [100n, 10n]],
  ['rundler_maxPriorityFeePerGas', '0x64', [2125n, 125n]],
  ['pimlico_getUserOperationGasPrice', { standard: { maxFeePerGas: 'high' } }, undefined],
  ['another_gasPrice', fees, undefined],
])("a bundler's price from %s", async ([known, answer, expected]) => {
  const bundler = async (method) => {
    if (method === known) return answer
    throw new RpcError('method-unsupported')
  }
  const asked = await askBundlerFees(bundler, chain)
  expect(asked && [asked.maxFeePerGas, asked.maxPriorityFeePerGas]).toEqual(expected)
})
