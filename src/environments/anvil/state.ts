import type { Address } from 'viem'
import type { Prices } from '../../fees/parameters.js'
import { readFeeParameters } from '../fee-parameters.js'
import { quantity, type Request } from '../request.js'
import type { AnvilConnection } from './connection.js'

export type AnvilState = ReturnType<typeof trackState>

const READS = /^(eth_(?!send)|net_|web3_|debug_trace|trace_|txpool_)/
const SENDS = /^eth_send(Raw)?Transaction$/
const MINES = /^(evm|anvil|hardhat)_mine/

/**
 * Everything that changes Anvil goes through here, so that the base fee stays put, fee parameters
 * are read again only when they may have changed, and an untouched chain is not rewound.
 */
export function trackState(anvil: Request, { baseFee, prices: initial, upgrade }: AnvilConnection) {
  /** Names the present state: every change takes a number not used before. */
  let version = 0
  let lastVersion = 0
  let prices: Prices | undefined = initial
  let impersonated: ReadonlySet<string> = new Set()
  let unmined = false

  // Mining moves the next base fee, and `evm_revert` does not put it back.
  const holdBaseFee = () => anvil('anvil_setNextBlockBaseFeePerGas', [quantity(baseFee)])

  function change(mayChangePrices: boolean): void {
    version = ++lastVersion
    if (mayChangePrices) prices = undefined
  }

  /** Mines what is waiting. `then` shares its round trip with holding the base fee. */
  async function mine<Result>(then: () => Promise<Result>): Promise<Result> {
    change(false)
    await anvil('evm_mine')
    unmined = false
    const [result] = await Promise.all([then(), holdBaseFee()])
    return result
  }

  /** For requests that are not forkbench's own: a send is mined, as it would be on a live chain. */
  async function request<Result>(method: string, params?: unknown[]): Promise<Result> {
    if (READS.test(method)) return anvil(method, params)
    change(true)
    const result = await anvil<Result>(method, params)
    if (SENDS.test(method)) await mine(async () => {})
    else if (MINES.test(method)) await holdBaseFee()
    return result
  }

  async function checkpoint(): Promise<() => Promise<void>> {
    const saved = { version, prices, impersonated }
    let snapshot = await anvil('evm_snapshot')
    return async () => {
      if (version === saved.version) return
      if (unmined) await anvil('anvil_dropAllTransactions')
      for (const address of impersonated.difference(saved.impersonated))
        await anvil('anvil_stopImpersonatingAccount', [address])
      await anvil('evm_revert', [snapshot])
      // A snapshot works once.
      ;[snapshot] = await Promise.all([anvil('evm_snapshot'), holdBaseFee()])
      ;({ version, prices, impersonated } = saved)
      unmined = false
    }
  }

  return {
    request: request as Request,
    mine,
    checkpoint,
    hasUnmined: () => unmined,
    willSend(mayChangePrices: boolean) {
      change(mayChangePrices)
      unmined = true
    },
    async prices(): Promise<Prices> {
      prices ??= { ...(await readFeeParameters(anvil, 'latest', upgrade)), gasPrice: baseFee }
      return prices
    },
    isImpersonated: (address: Address) => impersonated.has(address.toLowerCase()),
    async impersonate(address: Address) {
      change(false)
      impersonated = new Set([...impersonated, address.toLowerCase()])
      await anvil('anvil_impersonateAccount', [address])
    },
  }
}
