import { withFundedCalls } from '../../environments/funded-calls.js'
import { outcomeOf } from '../../rpc/pool/batch.js'
import type { Probe } from '../probe.js'
import { findLimit, limitFinding } from '../search.js'

const MULTICALL3 = '0xcA11bde05977b3631167028862bE2a173976CA11'
const GET_BLOCK_NUMBER = '0x42cbb15c'
/** Code that returns its calldata. */
const ECHO = '0x366000600037366000f3'
const LARGEST_TRIED = 4096

export const multicallStress: Probe = {
  name: 'multicallStress',
  group: 'research',
  description: 'The most calls that one Multicall3 request may hold',
  load: 'burst',
  async run(target) {
    const { encodeFunctionData, multicall3Abi } = await import('viem')
    const request = withFundedCalls(target.request)
    function aggregate(length: number, overrides: object[] = []) {
      const calls = Array.from(
        { length },
        () => ({ target: MULTICALL3, allowFailure: false, callData: GET_BLOCK_NUMBER }) as const,
      )
      const data = encodeFunctionData({
        abi: multicall3Abi,
        functionName: 'aggregate3',
        args: [calls],
      })
      return request('eth_call', [{ to: MULTICALL3, data }, 'latest', ...overrides])
    }
    // On a chain without the contract, the same requests still test the endpoint's size limits.
    const deployed = (await aggregate(1)) !== '0x'
    const overrides = deployed ? [] : [{ [MULTICALL3]: { code: ECHO } }]
    if (!deployed && (await aggregate(1, overrides)) === '0x')
      return { status: 'skipped', summary: 'this chain has no Multicall3' }
    const refusalOf = async (length: number) =>
      (await outcomeOf(aggregate(length, overrides))).error
    const limit = await findLimit(target, LARGEST_TRIED, refusalOf)
    const noun = `calls in a Multicall${deployed ? '' : ' (by size alone: this chain has no Multicall3)'}`
    return limitFinding(limit, 'maxCalls', noun)
  },
}
