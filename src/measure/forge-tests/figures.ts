import type { Address } from 'viem'
import { bytesOf } from '../../environments/request.js'
import { allCalls, failed } from '../../evm/call-tree.js'
import { calldataFloor } from '../../evm/intrinsic.js'
import { sizeOfCode } from '../../evm/limits.js'
import { isPrecompile } from '../../evm/precompiles.js'
import { max } from '../../fees/arithmetic.js'
import type { Prices } from '../../fees/parameters.js'
import { priceTransaction } from '../../fees/total.js'
import type { ForgeBehaviour } from '../../foundry/behaviour.js'
import type { TestCall } from '../../foundry/tests/calls.js'
import { unlessEmpty } from '../../results/json.js'
import type { Figures } from '../session.js'
import {
  afterRefundCap,
  type GasOfTransaction,
  intrinsicGasOf,
  splitGas,
} from '../transaction/gas.js'
import { normalize } from '../transaction/normalize.js'
import { caveatsOn, type Limits, transactionOf } from './trust.js'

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
  pricing: Pricing & { behaviour: ForgeBehaviour },
  codeDependent: ReadonlySet<string>,
): Figures {
  const { rules, prices, codeSizeLimit, behaviour } = pricing
  const measured = {
    ...gasOf(call, rules.calldataFloor, behaviour),
    transaction: transactionOf(call),
  }
  const normalized = normalize(measured, codeDependent)
  const gas = { ...splitGas(measured), normalized: normalized.gas }
  const common = { kind, gas, caveats: unlessEmpty(caveatsOn(call, gas, pricing)) }
  if (kind === 'read') return common

  // There is no signature, so the size is the one with placeholders.
  const size = codeDependent.size > 0 ? normalize(measured, NOTHING_MASKED).size : normalized.size
  const deployed = kind === 'deploy' && !failed(call.trace)
  return {
    ...common,
    size: { ...size, normalized: normalized.size },
    fee: { ...priceTransaction(gas.used, size, prices), gasPrice: prices.gasPrice },
    code: deployed ? { size: sizeOfCode(call.trace.output), limit: codeSizeLimit } : undefined,
    missing: NO_ESTIMATE,
  }
}

function gasOf(
  call: TestCall,
  hasFloor: boolean,
  { gasBeforeRefund }: ForgeBehaviour,
): Omit<GasOfTransaction, 'transaction'> {
  const intrinsic = intrinsicGasOf(transactionOf(call))
  const floor = hasFloor ? calldataFloor(bytesOf(call.trace.input)) : 0n
  const [reported, refund] = [BigInt(call.trace.gasUsed), BigInt(call.trace.refund)]
  if (call.isolated) {
    const used = gasBeforeRefund ? max(reported - refund, floor) : reported
    // Under the floor, forge does not show what the code itself spent.
    return { used, hasFloor, gross: used === floor ? undefined : used + refund - intrinsic }
  }

  const gross = reported - BigInt(wronglyCold(call).length) * COLD_SURCHARGE
  const total = intrinsic + gross
  return { used: max(max(total - refund, afterRefundCap(total)), floor), gross, hasFloor }
}

/** Before a read forge makes all but precompiles cold. A transaction starts with these warm. */
function wronglyCold({ trace, cheatcodes, delegate }: TestCall): Address[] {
  if (trace.type !== 'STATICCALL') return []
  const warm = [trace.to, trace.from, cheatcodes.coinbase, delegate]
  const reached = new Set(trace.calls.flatMap((call) => allCalls(call)).map(({ to }) => to))
  if (delegate && reached.has(trace.to)) reached.add(delegate)
  return [...reached].filter((address) => warm.includes(address) && !isPrecompile(address))
}
