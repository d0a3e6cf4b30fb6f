import type { Address, Hex } from 'viem'
import { rulesNamed } from '../environments/rules.js'
import { outOfGasIn } from '../environments/simulation.js'
import { deploys } from '../evm/call-tree.js'
import { max } from '../fees/arithmetic.js'
import { formatNumber } from '../results/units.js'
import { createCarriedState } from './carried.js'
import { type NewContract, prepareNewCode } from './code/new-code.js'
import { callsTo, codeDuring, createTargetFinder } from './code/target.js'
import { differenceBetween, endsAlike } from './difference.js'
import type { Replayed } from './functions.js'
import type { Execution, Runner, Setting } from './runner.js'
import type { ReadState, StateKey } from './state.js'

/** A transaction that gave its receipt on its own code. `read` fetches the rest of its state. */
export type Reproduced = { setting: Setting; execution: Execution; read: ReadState }

/** What becomes of a transaction, and the run that its gas is taken from. */
export type Verdict = Pick<Replayed, 'outcome' | 'reason' | 'comparable' | 'replaced'> & {
  execution?: Execution
}

/** The verdict on a transaction that cannot be judged. */
export function notReplayed(reason: string): Verdict {
  return { outcome: 'not-replayed', reason, comparable: false }
}

/** Makes a function that runs transactions on a new contract. It must get them in the chain's order. */
export async function createJudge(contract: NewContract, runner: Runner) {
  const { libraries, codeFor } = await prepareNewCode(contract, runner)
  const { targetOf, isUnrelated } = createTargetFinder(contract.artifact)
  const carried = createCarriedState()
  /** New code tends to read the same new slots each time, and each found late costs another run. */
  let lastRead: StateKey[] = []

  /** The new code by the address that it goes to, or the reason why it cannot be put there. */
  async function replaceCode(
    address: Address,
    past: Reproduced,
  ): Promise<Map<Address, Hex> | string> {
    const { setting, execution } = past
    const codeAt = codeDuring(setting.state, execution)
    const read: ReadState = async (key) => setting.state.get(key) ?? past.read(key)
    const replaced = new Map<Address, Hex>()
    const calls = callsTo(address, execution.root, codeAt)
    if (calls.length === 0) return `It does not call ${address}.`
    for (const call of calls) {
      const target = await targetOf(call, codeAt, read)
      if (!target) continue
      const code = codeAt(target)
      if (code === '0x') return `There was no code at ${target} to replace.`
      if (isUnrelated(call, target, code))
        return `It runs the code at ${target}, which has none of ${contract.artifact.name}'s functions.`
      if (deploys(execution.root, target)) return 'It deploys the code that would be replaced.'
      replaced.set(target, await codeFor({ address: target, code, setting, read }))
    }
    return replaced
  }

  async function run(setting: Setting, read: ReadState): Promise<Execution> {
    const { state } = setting
    for (const key of lastRead) {
      const value = state.has(key) ? undefined : carried.get(key)
      if (value) state.set(key, value)
    }
    const fetched = await runner.executeFetching(
      setting,
      async (key) => carried.get(key) ?? read(key),
    )
    lastRead = fetched.keys
    return fetched.execution
  }

  return async (address: Address, past: Reproduced): Promise<Verdict> => {
    const replaced = await replaceCode(address, past)
    if (typeof replaced === 'string') return notReplayed(replaced)
    const state = new Map([...carried.applyTo(past.setting.state), ...libraries])
    for (const [target, code] of replaced) state.set(`${target} code`, code)
    const before = past.execution
    const setting = { ...past.setting, state }
    const { artifact, artifacts } = contract
    const codeAt = codeDuring(past.setting.state, before)
    const subject = { address, abi: artifact.abi, artifacts, codeAt }
    const compare = (after: Execution) => ({
      execution: after,
      reason: differenceBetween(before, after, subject),
      starved: outOfGasIn(after.root).length > outOfGasIn(before.root).length,
    })
    const own = compare(await run(setting, past.read))
    const ample =
      own.reason || own.starved
        ? compare(await run({ ...setting, gas: mostGas(setting) }, past.read))
        : own
    const verdict = verdictOf(own, ample, BigInt(setting.transaction.gas))
    const readByBoth = lastRead.filter((key) => past.setting.state.has(key))
    const cause = verdict.outcome === 'different' && carried.causeIn(readByBoth)
    carried.update(
      setting.transaction.hash,
      { state: past.setting.state, execution: before },
      { state, execution: own.execution },
      verdict.outcome === 'same',
    )
    const reason = cause
      ? `${verdict.reason} It reads state that the new code left otherwise in ${cause}.`
      : verdict.reason
    const comparable =
      verdict.outcome !== 'different' || endsAlike(before, verdict.execution, subject)
    return { ...verdict, reason, comparable, replaced }
  }
}

type Compared = { execution: Execution; reason: string | undefined; starved: boolean }

/** From a run under the transaction's own limit, and one with all the gas there is. */
function verdictOf(own: Compared, ample: Compared, limit: bigint) {
  if (!ample.reason && (own.reason || (own.starved && !ample.starved))) {
    const { execution } = ample
    const reason = `It was sent with ${formatNumber(limit)} gas, which is no longer enough. With more, it uses ${formatNumber(execution.root.gasUsed)}.`
    return { outcome: 'out-of-gas' as const, reason, execution }
  }
  const { execution, reason } = own.starved && ample.reason ? ample : own
  return { outcome: reason ? ('different' as const) : ('same' as const), reason, execution }
}

function mostGas({ transaction, header, rules }: Setting): bigint {
  return max(rulesNamed(rules).gasCap ?? BigInt(header.gasLimit), BigInt(transaction.gas))
}
