import type { Address } from 'viem'
import type { AnvilConnection, RpcCall } from '../connection.js'
import type { AnvilState, Setting, TrackedAnvil } from './state.js'

/** The time between blocks, which is fixed so that two runs agree. */
export const SECONDS_PER_BLOCK = 2

type Settings = AnvilState['settings']

/** A dev method's name without its namespace, since Anvil takes most under several. */
export function devMethodName(method: string): string {
  return method.replace(/^(anvil|hardhat|evm)_/, '')
}

/** The setting that a call makes, with a key that a later call for the same thing shares. */
export function settingOf(
  call: RpcCall,
  connection: AnvilConnection,
): [string, Setting] | undefined {
  const [method, [first]] = call
  const lasting = (undo: string, value: unknown): Setting => ({ call, undo: [undo, [value]] })
  switch (devMethodName(method)) {
    case 'impersonateAccount':
    case 'stopImpersonatingAccount':
      return [impersonationKey(`${first}`), lasting('anvil_stopImpersonatingAccount', first)]
    case 'autoImpersonateAccount':
      return [
        'autoImpersonate',
        lasting('anvil_autoImpersonateAccount', connection.autoImpersonate),
      ]
    case 'setCoinbase':
      return ['coinbase', lasting('anvil_setCoinbase', connection.coinbase)]
    case 'setChainId':
      return ['chainId', lasting('anvil_setChainId', connection.chain.id)]
    case 'setBlockTimestampInterval':
    case 'removeBlockTimestampInterval':
      return ['interval', lasting('anvil_setBlockTimestampInterval', SECONDS_PER_BLOCK)]
    case 'setBlockGasLimit':
      return ['gasLimit', { call }]
    case 'setTime':
      return ['time', { call, nextBlockOnly: true }]
    case 'setNextBlockTimestamp':
      return ['timestamp', { call, nextBlockOnly: true }]
    case 'setNextBlockBaseFeePerGas':
      return ['baseFee', { call, nextBlockOnly: true }]
    default:
      return undefined
  }
}

function impersonationKey(address: string): string {
  return `impersonate ${address.toLowerCase()}`
}

/** Makes a call that changes Anvil, and notes the setting that it makes, if any. */
export async function applyCall(anvil: TrackedAnvil, call: RpcCall): Promise<unknown> {
  const result = await anvil.change(...call)
  const [key, setting] = settingOf(call, anvil.connection) ?? []
  if (!key || !setting) return result
  // The order matters: `evm_setTime` wipes an earlier `evm_setNextBlockTimestamp`.
  const others = [...anvil.state.settings].filter(([other]) => other !== key)
  anvil.update({ settings: new Map([...others, [key, setting]]) })
  return result
}

/** The calls that take an Anvil that was just reverted from one set of settings to another. */
export function callsBetween(from: Settings, to: Settings): RpcCall[] {
  const undone = [...from].flatMap(([key, { undo }]) => (undo && !to.has(key) ? [undo] : []))
  return [...undone, ...[...to.values()].map(({ call }) => call)]
}

/** Whether Anvil takes unsigned transactions from an address. */
export function isImpersonated({ state, connection }: TrackedAnvil, address: Address): boolean {
  const own = state.settings.get(impersonationKey(address))
  if (own && devMethodName(own.call[0]) === 'impersonateAccount') return true
  return Boolean(state.settings.get('autoImpersonate')?.call[1][0] ?? connection.autoImpersonate)
}

/** The base fee of the next block: the held one, unless the user has set another. */
export function nextBaseFee({ state, connection }: TrackedAnvil): bigint {
  const chosen = state.settings.get('baseFee')?.call[1][0]
  return chosen === undefined ? connection.baseFee : BigInt(chosen as string)
}
