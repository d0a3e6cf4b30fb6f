import type { Account } from 'viem'
import { getAddress } from 'viem/utils'
import type { ChainNode } from '../../environments/node.js'
import { planTransaction } from '../../environments/submit.js'
import { ForkbenchError } from '../../errors/error.js'
import { creates } from '../../evm/call-tree.js'
import { sizeOfCode } from '../../evm/limits.js'
import type { DryRun } from '../../foundry/scripts/dry-run.js'
import { codeAt } from '../code.js'
import type { Step } from './steps.js'

/** Room over the dry run's gas for the limit that a transaction will get, as forge itself leaves. */
const GAS_MARGIN_PERCENT = 130n

/** Throws for what would otherwise stop a script half-way: a contract or a transaction too large. */
export function checkLimits(node: ChainNode, path: string, dryRun: DryRun, steps: Step[]): void {
  const created = dryRun.calls.filter(creates)
  for (const { address, artifact } of steps.flatMap(({ creations }) => creations)) {
    const code = created.findLast(({ to }) => to === address)?.output ?? '0x'
    const size = sizeOfCode(code)
    if (size > node.codeSizeLimit)
      throw new ForkbenchError(
        'CODE_TOO_LARGE',
        `${path} deploys ${artifact?.name ?? 'a contract'} with ${size} bytes of code, over the chain's limit of ${node.codeSizeLimit}. None of it was sent.`,
        'Turn on the optimiser or split the contract.',
      )
  }
  const cap = node.rules?.gasCap
  const over = cap === undefined ? -1 : steps.findIndex(({ gas }) => gas > cap)
  if (over >= 0)
    throw new ForkbenchError(
      'OVER_GAS_CAP',
      `Transaction ${over + 1} of ${path} needs ${steps[over]?.gas} gas, over the chain's cap of ${cap}. None of it was sent.`,
      'Split its work over several transactions.',
    )
}

/** Throws unless the whole script may be sent and paid for. It may fund the run's other accounts. */
export async function checkFunds(node: ChainNode, steps: Step[]): Promise<void> {
  const accounts: readonly Account[] = node.accounts()
  const plans = []
  for (const [sender, own] of Map.groupBy(steps, ({ draft }) => draft.sender)) {
    // To prepare one of the other accounts would send it ether before the budget was checked.
    await node.prepareSender({
      sender: accounts.includes(sender) ? (accounts[0] as Account) : sender,
    })
    const nonceAndFees = await node.getNonceAndFees(sender.address)
    for (const { draft, gas } of own)
      plans.push(
        planTransaction(node, draft, draft.gas ?? (gas * GAS_MARGIN_PERCENT) / 100n, nonceAndFees),
      )
  }
  await node.ensureFunds(plans)
}

/** Throws if a step's nonce is not its sender's next, since addresses follow from nonces. */
export async function checkNonce(node: ChainNode, action: string, { draft }: Step): Promise<void> {
  const { nonce } = await node.getNonceAndFees(draft.sender.address)
  if (nonce === draft.nonce) return
  throw new ForkbenchError(
    'SCRIPT_DIVERGED',
    `${action} has nonce ${draft.nonce}, and its sender is at ${nonce}, so the script's addresses would be wrong. It was not sent.`,
    'Let nothing else send from this account during a run, and change no nonce in the script without broadcasting.',
  )
}

/** A call to an address without code succeeds, and would be measured as if it had done its work. */
export async function checkCallee(node: ChainNode, action: string, { draft }: Step): Promise<void> {
  const { to, authorizationList } = draft
  if (!to || authorizationList || (await codeAt(node, to)) !== '0x') return
  throw new ForkbenchError(
    'SCRIPT_DIVERGED',
    `${action} calls ${getAddress(to)}, which had code in forge's dry run and has none on the chain. It was not sent.`,
    "Deploy that contract between `vm.startBroadcast` and `vm.stopBroadcast`, at an address that does not depend on the block's time or number.",
  )
}
