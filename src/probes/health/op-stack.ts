import { readFeeParameters, readUpgrade } from '../../environments/fee-parameters.js'
import { word } from '../../environments/request.js'
import { isKind } from '../../rpc/errors.js'
import { type Head, headOf } from '../head.js'
import type { Probe } from '../probe.js'
import { ifRefused, isRefusal, type Target } from '../target.js'

/** Optional methods, with parameters that make a node do no work and send nothing. */
const METHODS: Record<string, unknown[]> = {
  optimism_syncStatus: [],
  optimism_rollupConfig: [],
  optimism_outputAtBlock: ['0x0'],
  debug_traceTransaction: [word(0n)],
  debug_traceCall: [{ to: word(0n).slice(0, 42) }, 'latest'],
  eth_sendRawTransactionSync: ['0x'],
}

/** A complaint about the parameters shows that the method is there. `undefined` is no clear answer. */
async function isServed(target: Target, method: string): Promise<boolean | undefined> {
  const { error } = await target.exchange({ method, params: METHODS[method] })
  if (error && !isRefusal(error)) return undefined
  // Over WebSocket, Anvil calls a method that it lacks a bad parameter.
  if (error?.message.includes('did not match any variant')) return false
  return !isKind(error, 'method-unsupported', 'auth', 'not-archive')
}

async function lagOf(target: Target, head: Head, tag: string) {
  const block = await headOf(target, tag).catch(() => undefined)
  return (
    block && {
      blocks: Math.max(0, head.number - block.number),
      seconds: Math.max(0, head.timestamp - block.timestamp),
    }
  )
}

export const opStack: Probe = {
  name: 'opStack',
  group: 'health',
  description: 'Fee parameters and upgrade, safe and finalized lag, and optional methods',
  async run(target) {
    const head = await headOf(target)
    const upgrade = await readUpgrade(target.request, 'latest').catch(ifRefused)
    const fees =
      upgrade && (await readFeeParameters(target.request, 'latest', upgrade).catch(ifRefused))
    const [safe, finalized] = [
      await lagOf(target, head, 'safe'),
      await lagOf(target, head, 'finalized'),
    ]
    const methods: Record<string, boolean | undefined> = {}
    for (const method of Object.keys(METHODS)) methods[method] = await isServed(target, method)
    const served = Object.keys(methods).filter((method) => methods[method])
    const facts = [
      upgrade ?? 'no GasPriceOracle answers, so it may not be an OP Stack chain',
      fees &&
        `L1 base fee ${Number(fees.l1BaseFee) / 1e9} gwei, scalars ${fees.baseFeeScalar} and ${fees.blobBaseFeeScalar}`,
      safe && `safe ${safe.seconds} s behind`,
      finalized && `finalized ${finalized.seconds} s behind`,
      `serves ${served.join(', ') || 'no optional method'}`,
    ]
    return {
      status: fees ? 'pass' : 'warn',
      summary: facts.filter(Boolean).join('; '),
      data: { upgrade, fees, methods },
      metrics: {
        safeLagBlocks: safe?.blocks,
        safeLagSeconds: safe?.seconds,
        finalizedLagBlocks: finalized?.blocks,
        finalizedLagSeconds: finalized?.seconds,
      },
    }
  },
}
