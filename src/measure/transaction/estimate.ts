import type { FeesPerGas } from '../../environments/node.js'
import { type PricedCall, priceCall } from '../../environments/priced-call.js'
import type { Simulation } from '../../environments/simulation.js'
import { checkHasCode, codeAt, type Target } from '../code.js'
import { checkOutcome, type Expectation, revertReason } from '../reverts.js'
import type { Session } from '../session.js'
import { checkGasCap, checkSize } from './chain-limits.js'
import type { PreparedRequest } from './prepare.js'
import { gasCeiling, type Simulate, simulatorsFor } from './simulate.js'

/** What the node says of a transaction before it is sent. */
export type Estimated = Target & {
  /** Absent for a transaction that reverts, which a node cannot estimate. */
  estimate?: bigint
  /** Why it will revert. */
  reverts?: string
  /** Its run with all the gas it could have, and a way to run it with less. Absent if the node has none. */
  simulation?: { full: Simulation; simulate: Simulate }
}

/**
 * Estimates a transaction, and in the same round trip reads the code that it calls and runs it with
 * all the gas it could have. Throws if it should not be sent.
 */
export async function estimateTransaction(
  session: Session,
  prepared: PreparedRequest,
  fees: FeesPerGas,
  expectation: Expectation = {},
): Promise<Estimated> {
  const { node } = session
  const { draft } = prepared
  const priced = priceCall(node, draft, fees)
  const simulators = simulatorsFor(node, draft, priced)
  simulators[0](gasCeiling(node))
  const [code, { estimate, reverts }] = await Promise.all([
    codeAt(node, draft.to),
    estimateOrReason(session, prepared, priced),
  ])

  const target = await checkHasCode(node, prepared, code)
  checkGasCap(node, prepared, { estimate, reverts }, expectation)
  checkSize(node, prepared, reverts, expectation)
  // With a limit of the user's own, a transaction that has an estimate may still run out of gas.
  if (reverts !== undefined || draft.gas === undefined)
    await checkOutcome(session, prepared, reverts, expectation)

  for (const simulate of simulators) {
    const full = await simulate(gasCeiling(node)).catch((error) => {
      // Anvil can simulate whatever it can estimate, so there a failure is a fault.
      if (node.kind === 'anvil' && reverts === undefined) throw error
    })
    if (full && full.failed === (reverts !== undefined))
      return { ...target, estimate, reverts, simulation: { full, simulate } }
  }
  return { ...target, estimate, reverts }
}

async function estimateOrReason(session: Session, prepared: PreparedRequest, priced: PricedCall) {
  try {
    const estimate = await priced.run(undefined, (call, ...funds) =>
      session.node.request('eth_estimateGas', [call, 'pending', ...funds]),
    )
    return { estimate: BigInt(estimate) }
  } catch (error) {
    const reverts = revertReason(session, prepared, error)
    const { gas } = prepared.draft
    if (gas === undefined) return { reverts }
    // Under the user's limit it may run out of gas before it gets that far.
    return { reverts: (await reasonUnder(session, prepared, priced, gas, 'pending')) ?? reverts }
  }
}

/** Why a transaction fails under this gas limit; `undefined` if it does not. */
export function reasonUnder(
  session: Session,
  prepared: PreparedRequest,
  priced: PricedCall,
  limit: bigint,
  block: 'latest' | 'pending',
): Promise<string | undefined> {
  return priced
    .run(limit, (call, ...funds) => session.node.request('eth_call', [call, block, ...funds]))
    .then(
      () => undefined,
      (error) => revertReason(session, prepared, error),
    )
}
