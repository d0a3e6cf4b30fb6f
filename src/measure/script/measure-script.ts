import { ForkbenchError } from '../../errors/error.js'
import { sizeOfCode } from '../../evm/limits.js'
import { sumBy } from '../../fees/arithmetic.js'
import { feeSum } from '../../fees/total.js'
import { createNumbering } from '../../results/ids.js'
import type { Measurement } from '../../results/measurement.js'
import { constructorOf } from '../abi/callee.js'
import { codeAt } from '../code.js'
import type { Claim, Session } from '../session.js'
import { toFigures } from '../transaction/figures.js'
import { measureTransaction } from '../transaction/measure-transactions.js'
import { runScript, type SendStep } from './run-script.js'
import type { Step } from './steps.js'
import type { MeasureScriptOptions, ScriptMeasurement } from './types.js'

/** Runs a script, and records a measurement for each transaction. Call it in the session's turn. */
export async function measureScript(
  session: Session,
  claim: Claim,
  script: { label: string; path: string },
  { variant, ...options }: MeasureScriptOptions = {},
): Promise<ScriptMeasurement> {
  const measurements: Measurement[] = []
  const numbered = createNumbering()

  const send: SendStep = async (withScript, request, step) => {
    const measured = await measureTransaction(withScript, request)
    const description = await describe(session, step, measured.callee)
    const record = claim(`${script.label} > ${numbered(nameOf(description))}`, variant)
    const figures = () => ({ ...toFigures(withScript, [measured]), ...description, script })
    measurements.push(await record(figures))
    return measured
  }

  const result = await runScript(session, script.path, options, send)
  if (measurements.length === 0)
    throw new ForkbenchError(
      'SCRIPT_EMPTY',
      `${script.path} broadcasts nothing, so there is nothing to measure.`,
      'Call `vm.startBroadcast()` in it before its transactions, or run it with `chain.script`.',
    )
  const used = sumBy(measurements, ({ gas }) => gas?.used)
  const fee = feeSum(measurements.map((each) => each.fee))
  return { ...result, measurements, total: { gas: { used }, fee } }
}

type Description = Pick<Measurement, 'kind' | 'callee' | 'code'>

/** A deployment through a factory is described by what it deploys, and not as a call. */
async function describe(
  { node }: Session,
  { draft, deploys }: Step,
  callee: Measurement['callee'],
): Promise<Description> {
  if (!deploys) return { kind: draft.data ? 'write' : 'send', callee }
  const { address, artifact } = deploys
  const runtime = await codeAt(node, address)
  return {
    kind: 'deploy',
    callee: constructorOf(artifact ?? address),
    code: { size: sizeOfCode(runtime), limit: node.codeSizeLimit },
  }
}

/** An address would differ between environments, and the row could not be followed across them. */
function nameOf({ kind, callee }: Description): string {
  if (kind === 'send') return 'send ether'
  if (callee?.source) return `${callee.contract}.${callee.function}`
  return kind === 'deploy' ? 'deploy' : `call ${callee?.function ?? 'with data'}`
}
