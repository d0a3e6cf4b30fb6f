import { bytesOf } from '../../environments/request.js'
import type { Rules } from '../../environments/rules.js'
import { calldataFloor } from '../../fees/intrinsic.js'
import type { Prices } from '../../fees/parameters.js'
import { priceTransaction } from '../../fees/total.js'
import type { TestCall } from '../../foundry/tests/calls.js'
import type { Figures } from '../session.js'
import { type GasOfTransaction, intrinsicGasOf, splitGas } from '../transaction/gas.js'
import { normalize } from '../transaction/normalize.js'
import { caveatsOn, ranAsTransaction, transactionOf } from './trust.js'

/** What turns a call's gas into fees. */
export type Pricing = { rules: Rules; prices: Prices; codeSizeLimit: number }

/** EIP-2929: what the first touch of an address costs beyond a later one. */
const COLD_SURCHARGE = 2500n

const NO_ESTIMATE = { 'gas.estimate': "a forge test's call is never sent, so no node estimated it" }
const NOTHING_MASKED = new Set<string>()

/** The gas, size and fees that a forge test's call would have as a transaction of its own. */
export function figuresOf(
  call: TestCall,
  kind: 'write' | 'read' | 'deploy',
  { rules, prices, codeSizeLimit }: Pricing,
  codeDependent: ReadonlySet<string>,
): Figures {
  const measured = { ...gasOf(call, rules), transaction: transactionOf(call) }
  const normalized = normalize(measured, codeDependent)
  const gas = { ...splitGas(measured), normalized: normalized.gas }
  const caveats = caveatsOn(call)
  if (rules.gasCap && gas.used > rules.gasCap)
    caveats.push({
      code: 'OVER_GAS_CAP',
      message: `It needs more than the chain's cap of ${rules.gasCap} gas, so the chain would refuse it.`,
    })
  const common = { kind, gas, caveats: caveats.length > 0 ? caveats : undefined }
  if (kind === 'read') return common

  // There is no signature, so the size is the one with stand-ins.
  const size = codeDependent.size > 0 ? normalize(measured, NOTHING_MASKED).size : normalized.size
  const deployed = kind === 'deploy' && call.trace.success
  return {
    ...common,
    size: { ...size, normalized: normalized.size },
    fee: { ...priceTransaction(gas.used, size, prices), gasPrice: prices.gasPrice },
    code: deployed ? { size: (call.trace.output.length - 2) / 2, limit: codeSizeLimit } : undefined,
    missing: NO_ESTIMATE,
  }
}

function gasOf(call: TestCall, rules: Rules): Omit<GasOfTransaction, 'transaction'> {
  const hasFloor = rules.calldataFloor
  const intrinsic = intrinsicGasOf(transactionOf(call))
  const floor = hasFloor ? calldataFloor(bytesOf(call.trace.data)) : 0n
  const reported = BigInt(call.trace.gas_used)
  const refund = call.trace.success ? BigInt(call.trace.gas_refund_counter) : 0n
  if (ranAsTransaction(call))
    return {
      used: reported,
      hasFloor,
      // Under the floor, forge does not show what the code itself spent.
      gross: reported === floor ? undefined : reported + refund - intrinsic,
    }

  // Before a read forge makes every address cold. A transaction's sender and target are warm.
  const warmed = call.trace.kind === 'STATICCALL' ? BigInt(call.calledBack.size) : 0n
  const gross = reported - warmed * COLD_SURCHARGE
  const total = intrinsic + gross
  const net = total - (refund < total / 5n ? refund : total / 5n)
  return { used: net > floor ? net : floor, gross, hasFloor }
}
