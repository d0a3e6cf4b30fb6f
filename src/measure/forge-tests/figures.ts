import type { Hex } from 'viem'
import { bytesOf } from '../../environments/request.js'
import type { Rules } from '../../environments/rules.js'
import { calldataFloor } from '../../fees/intrinsic.js'
import type { Prices } from '../../fees/parameters.js'
import { priceTransaction } from '../../fees/total.js'
import type { TestCall } from '../../foundry/tests/calls.js'
import { isPrecompile } from '../../foundry/tests/trace.js'
import type { Figures } from '../session.js'
import { type GasOfTransaction, intrinsicGasOf, splitGas } from '../transaction/gas.js'
import { normalize } from '../transaction/normalize.js'
import { caveatsOn, type Limits, ranAsTransaction, transactionOf } from './trust.js'

/** What turns a call's gas into fees. */
export type Pricing = Limits & { prices: Prices }

/** EIP-2929: what the first touch of an address costs beyond a later one. */
const COLD_SURCHARGE = 2500n

const NO_ESTIMATE = { 'gas.estimate': "a forge test's call is never sent, so no node estimated it" }
const NOTHING_MASKED = new Set<string>()

/** The gas, size and fees that a forge test's call would have as a transaction of its own. */
export function figuresOf(
  call: TestCall,
  kind: 'write' | 'read' | 'deploy',
  pricing: Pricing,
  codeDependent: ReadonlySet<string>,
): Figures {
  const { rules, prices, codeSizeLimit } = pricing
  const measured = { ...gasOf(call, rules), transaction: transactionOf(call) }
  const normalized = normalize(measured, codeDependent)
  const gas = { ...splitGas(measured), normalized: normalized.gas }
  const caveats = caveatsOn(call, gas, pricing)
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

  const gross = reported - BigInt(wronglyCold(call).length) * COLD_SURCHARGE
  const total = intrinsic + gross
  const net = total - (refund < total / 5n ? refund : total / 5n)
  return { used: net > floor ? net : floor, gross, hasFloor }
}

/** Before a read forge makes all but precompiles cold. A transaction starts with these three warm. */
function wronglyCold({ trace, sender, cheatcodes, reached }: TestCall): Hex[] {
  if (trace.kind !== 'STATICCALL') return []
  const warm = [trace.address, sender, cheatcodes.coinbase]
  return [...reached].filter((address) => warm.includes(address) && !isPrecompile(address))
}
