import type { Probe } from '../probe.js'
import { ifRefused } from '../target.js'

export const gasPrice: Probe = {
  name: 'gasPrice',
  group: 'health',
  description: 'The suggested gas price and tip',
  async run(target) {
    const price = await target.number('eth_gasPrice')
    const tip = await target.number('eth_maxPriorityFeePerGas').catch(ifRefused)
    return {
      status: price > 0 ? 'pass' : 'warn',
      summary: `${price / 1e9} gwei${tip === undefined ? '' : `, with a tip of ${tip / 1e9}`}`,
      metrics: { gasPrice: price, maxPriorityFeePerGas: tip },
    }
  },
}
