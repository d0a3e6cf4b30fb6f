import type { Hex } from 'viem'
import { ForkbenchError } from '../errors/error.js'
import { intrinsicGas } from '../evm/intrinsic.js'
import { max, min } from '../fees/arithmetic.js'
import type { CallRequest } from './node.js'
import { bytesOf, quantity, type Request } from './request.js'
import type { Simulation } from './simulation.js'

/** Stops at once when anyone else calls the sender, as an account with no code would. */
const ONLY_SELF = '333014600757005b'
const COPY_CALLDATA = '366000600037'
/** Reads GAS again, and returns the difference and whether the call succeeded. */
const REPORT = '5a90602052900360005260406000f3'

/** The gas of the opcodes between the two readings. A call's includes 100 for a warm address. */
const OVERHEAD = { call: 121n, create: 9n }
/** A call with value costs 9,000 more, of which the callee is given 2,300. */
const [VALUE_COST, STIPEND] = [9000n, 2300n]
const ALL_GAS = 0xffff_ffffn

/**
 * Runs a call or a deployment on a node that serves no traces, and gives the gas of its code. The
 * sender's code is overridden to make the call between two readings of GAS, so sender and origin stay
 * as they were. The gas is before refunds and has no intrinsic gas, and `executionGas` limits it.
 */
export async function meterCall(
  request: Request,
  call: CallRequest,
  executionGas = ALL_GAS,
  funds?: { balance: Hex },
): Promise<Simulation> {
  const { code, overhead, gas } = call.to
    ? callMeter(call.to, BigInt(call.value ?? 0) > 0n, executionGas)
    : createMeter(bytesOf(call.data), executionGas)
  const overrides = {
    [call.from]: { ...funds, code: `0x${ONLY_SELF}${COPY_CALLDATA}${code}${REPORT}` },
  }
  const output = await request('eth_call', [{ ...call, to: call.from, gas }, 'latest', overrides])
  if (output.length !== 130)
    throw new ForkbenchError(
      'NO_STATE_OVERRIDES',
      'The endpoint does not apply state overrides, which exact gas needs.',
      'Use another endpoint.',
    )
  return {
    gas: BigInt(output.slice(0, 66)) - overhead,
    failed: BigInt(`0x${output.slice(66)}`) === 0n,
  }
}

type Meter = { code: string; overhead: bigint; gas?: Hex }

/** Warms the target, as a transaction does, then reads GAS and makes the CALL. */
function callMeter(to: Hex, hasValue: boolean, executionGas: bigint): Meter {
  const target = `73${to.slice(2)}`
  const forwarded = hasValue ? executionGas - STIPEND : executionGas
  // PUSH4 holds no more, and a node with no cap on a call's gas offers far more.
  const gas = `63${min(max(forwarded, 0n), ALL_GAS).toString(16).padStart(8, '0')}`
  return {
    code: `${target}3b505a6000600036600034${target}${gas}f1`,
    overhead: OVERHEAD.call + (hasValue ? VALUE_COST - STIPEND : 0n),
  }
}

/** CREATE takes no gas argument, so the outer call gets just enough to hand `executionGas` on. */
function createMeter(data: Uint8Array, executionGas: bigint): Meter {
  const upFront = intrinsicGas({ data, creates: true })
  const words = BigInt(Math.ceil(data.length / 32))
  const copying = 6n * words + (words * words) / 512n + 150n
  return {
    code: '5a36600034f0',
    overhead: OVERHEAD.create + upFront - intrinsicGas({ data }),
    gas:
      executionGas === ALL_GAS
        ? undefined
        : quantity(upFront + copying + (executionGas * 64n) / 63n),
  }
}
