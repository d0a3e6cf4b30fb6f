import type { ProviderAtBlock } from './provider.js'

const MARK = Buffer.from('forkbench reader: end of output.').toString('hex')

/**
 * The end of every reader: with the length of its output on the stack, it returns that much memory
 * and then the mark. The mark is missing when a node ignores the override and runs the real code.
 */
const RETURN_WITH_MARK = `7f${MARK}81526020016000f3`

/** Some OP Stack nodes charge the L1 fee even for a call, so its sender is given ether. */
const SENDER = `0x${'fb'.repeat(20)}`
const SENDER_BALANCE = `0x${(10n ** 24n).toString(16)}`

/**
 * Runs a reader of ours at an address, by `eth_call` with a state override, and gives its output.
 * Code, calldata and output are hex without `0x`. This works at any block that has state.
 */
export async function runCode(
  { request, block }: ProviderAtBlock,
  address: string,
  code: string,
  calldata: string,
): Promise<string> {
  const call = { from: SENDER, to: address, data: `0x${calldata}` }
  const overrides = {
    [address]: { code: `0x${code}${RETURN_WITH_MARK}` },
    [SENDER]: { balance: SENDER_BALANCE },
  }
  const output = `${await request('eth_call', [call, block, overrides])}`
  if (/^0x[0-9a-f]+$/.test(output) && output.endsWith(MARK)) return output.slice(2, -MARK.length)
  throw new Error('The provider ignored the state override.')
}

/** Whether `runCode` changes this account while it runs, so that a reader would misread it. */
export function isOverridden(address: string): boolean {
  return address === SENDER || address === SCRATCH
}

/** An address for a reader that needs no storage. */
export const SCRATCH = `0x${'fc'.repeat(20)}`
