import type { Hex } from 'viem'
import type { SmartAccount, UserOperation } from 'viem/account-abstraction'
import { max } from '../../fees/arithmetic.js'
import { intrinsicGasOf, paysFloor } from '../transaction/gas.js'
import { normalize } from '../transaction/normalize.js'
import { encodeBundle, limitsOf } from './operation.js'
import type { BundleRun, Simulator } from './simulator.js'

// Placeholders with no zero byte, longer than any real value. Changing one would move baselines.
const AMOUNT = 0xffff_ffff_ffff_ffffn
const LIMIT = 0xff_ffffn

const ZERO_BYTE_GAS = 4n

/**
 * The figure that gates compare: the bundle's gas if its prices, limits, signature, paymaster data
 * and code-dependent addresses held no zero byte. Any of them could move the real gas by twelve.
 *
 * The real bundle is run with zeros appended until its calldata costs that much. The EntryPoint
 * ignores them, and the refund cap and the calldata floor then apply as they would to the placeholders.
 */
export async function normalizedGas(
  simulator: Simulator,
  account: SmartAccount,
  { signed, draft }: BundleRun,
  codeDependent: ReadonlySet<string>,
): Promise<{ gas: bigint; paysFloor: boolean }> {
  const data = encodeBundle(account, withPlaceholders(signed.operation), draft.sender.address)
  const transaction = { to: draft.to, data }
  const intrinsic = intrinsicGasOf(transaction)
  const normalized = normalize(
    { transaction, used: intrinsic, hasFloor: false },
    new Set([...codeDependent, account.address.toLowerCase()]),
  )
  const extra = (normalized.gas ?? intrinsic) - intrinsicGasOf({ to: draft.to, data: draft.data })
  const zeros = max(extra, 0n) / ZERO_BYTE_GAS
  const padded = { ...draft, data: `${draft.data}${'00'.repeat(Number(zeros))}` as Hex }
  const used = BigInt((await simulator.trace(padded)).gasUsed)
  return {
    gas: used + extra - zeros * ZERO_BYTE_GAS,
    paysFloor: paysFloor({ transaction: padded, used }),
  }
}

function withPlaceholders(operation: UserOperation): UserOperation {
  const { signature, paymasterData, paymasterAndData, paymasterSignature } =
    operation as UserOperation & { paymasterSignature?: Hex }
  const filled = (bytes: Hex | undefined) => bytes && `0x${'f'.repeat(bytes.length - 2)}`
  return {
    ...operation,
    ...Object.fromEntries(Object.keys(limitsOf(operation)).map((name) => [name, LIMIT])),
    preVerificationGas: AMOUNT,
    maxFeePerGas: AMOUNT,
    maxPriorityFeePerGas: AMOUNT,
    signature: filled(signature),
    paymasterData: filled(paymasterData),
    paymasterAndData: filled(paymasterAndData),
    paymasterSignature: filled(paymasterSignature),
  } as UserOperation
}
