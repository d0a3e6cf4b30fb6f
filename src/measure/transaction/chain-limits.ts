import type { ChainNode } from '../../environments/node.js'
import { OUT_OF_GAS } from '../../environments/simulation.js'
import { ForkbenchError } from '../../errors/error.js'
import { sizeOfCode } from '../../evm/limits.js'
import { formatNumber } from '../../results/units.js'
import { type Expectation, isExpected } from '../reverts.js'
import type { PreparedRequest } from './prepare.js'

/** Refuses a transaction that the chain would refuse for its gas limit (EIP-7825). */
export function checkGasCap(
  { rules }: ChainNode,
  { draft, action }: PreparedRequest,
  { estimate = 0n, reverts = '' }: { estimate?: bigint; reverts?: string },
  { expectRevert }: Expectation,
): void {
  const cap = rules?.gasCap
  if (cap === undefined) return
  const overCap = (problem: string, advice: string) =>
    new ForkbenchError(
      'OVER_GAS_CAP',
      `${action} ${problem}, and under ${rules?.name} rules a transaction may have at most ${formatNumber(cap)}.`,
      advice,
    )
  if (draft.gas !== undefined) {
    if (draft.gas > cap)
      throw overCap(`asks for ${formatNumber(draft.gas)} gas`, 'Lower `gas`, or leave it out.')
    return
  }
  const advice = 'Split the work over several transactions.'
  if (estimate > cap) throw overCap(`needs ${formatNumber(estimate)} gas`, advice)
  if (OUT_OF_GAS.test(reverts) && !isExpected(reverts, expectRevert))
    throw overCap('runs out of gas under any limit', advice)
}

/** Names the contract that is too large to deploy, since that failure has no revert reason. */
export function checkSize(
  { codeSizeLimit }: ChainNode,
  { draft, action, artifact }: PreparedRequest,
  reverts: string | undefined,
  { expectRevert }: Expectation,
): void {
  if (draft.to || reverts === undefined || isExpected(reverts, expectRevert)) return
  const isInitCode = /init ?code/i.test(reverts)
  if (!isInitCode && !/^(?!.*\().*(contract ?size|code ?size|code is too large)/i.test(reverts))
    return
  // EIP-3860 allows init code twice the size of runtime code.
  const [part, code, limit] = isInitCode
    ? ['init code', draft.data, 2 * codeSizeLimit]
    : ['code', artifact?.runtime.object, codeSizeLimit]
  const size = code ? ` is ${formatNumber(sizeOfCode(code))} bytes, which` : ''
  throw new ForkbenchError(
    'CODE_TOO_LARGE',
    `${action} failed: its ${part}${size} is over the chain's limit of ${formatNumber(limit)} bytes.`,
    'Turn on the optimiser or split it; `forge build --sizes` shows every size.',
  )
}
