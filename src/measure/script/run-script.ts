import type { Address, TransactionReceipt } from 'viem'
import type { ChainNode } from '../../environments/node.js'
import { ForkbenchError } from '../../errors/error.js'
import { type Artifacts, openArtifacts } from '../../foundry/artifacts.js'
import type { Build } from '../../foundry/build.js'
import { givenCode } from '../../foundry/scripts/cheatcodes.js'
import type { DryRun } from '../../foundry/scripts/dry-run.js'
import { memoize } from '../../memo/memo.js'
import type { Session } from '../session.js'
import { type PreparedRequest, toDraft } from '../transaction/prepare.js'
import { formatReceipt } from '../transaction/receipt.js'
import { type SentTransaction, sendTransaction } from '../transaction/send-transaction.js'
import { checkCallee, checkFunds, checkLimits, checkNonce } from './checks.js'
import { checkScriptPath, readScriptOptions } from './options.js'
import { contractsOf, returnsOf, scriptArtifact } from './results.js'
import { findSender } from './senders.js'
import { type Script, simulate } from './simulate.js'
import { type Step, toStep } from './steps.js'
import { withExactStrings } from './strings.js'
import type { ScriptOptions, ScriptResult } from './types.js'

/** Sends one of a script's transactions. Its session knows the contracts that forge just built. */
export type SendStep = (
  session: Session,
  request: PreparedRequest,
  step: Step,
) => Promise<SentTransaction>

type Planned = { dryRun: DryRun; steps: Step[]; artifacts: Artifacts }

/**
 * Has forge work out a script's transactions, checks them as a whole, and then sends them one by one
 * as any other write is sent. Call it in the session's turn.
 */
export async function runScript(
  session: Session,
  path: string,
  options: ScriptOptions | undefined,
  send: SendStep = (withScript, request) => sendTransaction(withScript, request),
): Promise<ScriptResult> {
  const { node, build } = session
  if (!build)
    throw new ForkbenchError(
      'FILE_MISSING',
      'There is no foundry.toml to run a script with.',
      "Set the plugin's `root` to its folder.",
    )
  checkScriptPath(build.root, path)
  const { account, ...call } = readScriptOptions(options)
  const given = { path, ...call, account: toDraft(node, { account }).sender }
  const script = await withExactStrings(given, build, session.artifacts)
  const { dryRun, steps, artifacts } = await plan(session, build, script)

  const creations = steps.flatMap((step) => step.creations)
  const hadCode = givenCode(dryRun.calls)
  const callsInto = ({ draft }: Step) => draft.to !== undefined && hadCode.has(draft.to)
  const actionOf = (step: Step) =>
    `Transaction ${steps.indexOf(step) + 1} of ${steps.length} in ${path}`
  for (const step of steps.filter(callsInto))
    if (!creations.some(({ address }) => address === step.draft.to))
      await checkCallee(node, actionOf(step), step)

  // Together they name errors, and the functions behind a proxy.
  const abi = creations.flatMap(({ artifact }) => artifact?.abi ?? [])
  const receipts: TransactionReceipt[] = []
  for (const step of steps) {
    const action = actionOf(step)
    await checkNonce(node, action, step)
    if (callsInto(step)) await checkCallee(node, action, step)
    const request = { draft: step.draft, abi, action, artifact: step.deploys?.artifact }
    const { mined } = await send({ ...session, artifacts }, request, step)
    receipts.push(formatReceipt(mined.receipt))
  }
  return { contracts: contractsOf(creations), returns: returnsOf(dryRun, artifacts), receipts }
}

/** On a live network, funding a second sender takes a nonce of the first, and so a new dry run. */
async function plan(session: Session, build: Build, script: Script, tries = 3): Promise<Planned> {
  const { node } = session
  const dryRun = await simulate(session, build, script)
  // forge has just built what the script needs, which the run's own build may have left out.
  const artifacts =
    build.complete && scriptArtifact(dryRun, session.artifacts)
      ? session.artifacts
      : openArtifacts(build)
  const senderOf = memoize((from: Address) => findSender(node, dryRun, script.account, from))
  const steps: Step[] = []
  for (const each of dryRun.transactions)
    steps.push(toStep(each, await senderOf(each.transaction.from), artifacts))
  checkLimits(node, script.path, dryRun, steps)
  const before = await firstNonce(node)
  await checkFunds(node, steps)
  if (tries > 1 && (await firstNonce(node)) !== before)
    return plan(session, build, script, tries - 1)
  return { dryRun, steps, artifacts }
}

async function firstNonce(node: ChainNode): Promise<number | undefined> {
  const [first] = node.accounts()
  return first && (await node.getNonceAndFees(first.address)).nonce
}
