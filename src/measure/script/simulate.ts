import type { Account, Hex } from 'viem'
import { devKey } from '../../environments/anvil/accounts.js'
import { SLOT } from '../../environments/fee-parameters.js'
import type { ChainNode } from '../../environments/node.js'
import { ForkbenchError } from '../../errors/error.js'
import type { Build } from '../../foundry/build.js'
import type { ForgeRequest } from '../../foundry/fork-proxy.js'
import { withoutSecrets } from '../../foundry/messages.js'
import { unreadVariable } from '../../foundry/scripts/cheatcodes.js'
import { type DryRun, dryRunScript, type ScriptCall } from '../../foundry/scripts/dry-run.js'
import { keysIn, namesPrivateKey, variablesWithoutKeys } from '../../foundry/scripts/variables.js'
import { invalidRequest } from '../checks.js'
import { codeAt } from '../code.js'
import { hardforkFor, withoutL1Fee } from '../forge-tests/chain-view.js'
import type { Session } from '../session.js'
import { accountOf } from './senders.js'

/** A script with its options read. */
export type Script = ScriptCall & { env: Record<string, string>; account: Account }

/** The CREATE2 factory that forge uses by default, and that every OP Stack chain has from genesis. */
const CREATE2_DEPLOYER = '0x4e59b44847b379578588920ca78fbf26c0b4956c'
const CREATE2_DEPLOYER_CODE =
  '0x7fffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffe03601600081602082378035828234f58015156039578182fd5b8082525050506014600cf3'

/** With these slots of L1Block at zero, a transaction pays for its gas alone. */
const FEE_SLOTS = [SLOT.l1BaseFee, SLOT.blobBaseFee, SLOT.operator]
const LACKS_L1_FEE = /lack of funds .* for max fee/

const LOG_LINES = 10

/** Has forge run a script against the present state. It throws if the script fails. */
export async function simulate(session: Session, build: Build, script: Script): Promise<DryRun> {
  const { node } = session
  const isOwnKey = (key: Hex) => ownsKey(node, key)
  if (node.kind === 'anvil') await provideCreate2Deployer(node)
  else refuseKeys(script, isOwnKey)
  const known = { variables: session.keyVariables, includes: isOwnKey }
  const variables = { ...variablesWithoutKeys(build.root, known), ...script.env }
  const publicKey = publicKeyFor(node, script.account)
  let request: ForgeRequest = node.request
  for (;;) {
    const dryRun = await dryRunScript(build, {
      ...script,
      variables,
      sender: script.account.address,
      chainId: node.chain.id,
      hardfork: node.rules && hardforkFor(node.rules),
      request,
    })
    if (dryRun.failure === undefined) return dryRun
    if (request === node.request && LACKS_L1_FEE.test(dryRun.failure)) {
      // A sender may be funded only after the dry run.
      request = withoutL1Fee(node.request, FEE_SLOTS)
      continue
    }
    const unread = unreadVariable(dryRun.calls)
    const missing = unread !== undefined && !Object.hasOwn(variables, unread) ? unread : undefined
    if (missing === undefined || !namesPrivateKey(missing) || !publicKey)
      throw failed(script, dryRun, missing)
    // Many scripts begin with `vm.startBroadcast(vm.envUint("PRIVATE_KEY"))`.
    variables[missing] = publicKey
  }
}

function ownsKey(node: ChainNode, key: Hex): boolean {
  const address = accountOf(key)?.address
  return node.accounts().some((account) => account.address === address)
}

/** On Anvil the keys of `chain.accounts` are no secret. */
function publicKeyFor(node: ChainNode, { address }: Account): Hex | undefined {
  const index = node.accounts().findIndex((account) => account.address === address)
  return node.kind === 'anvil' && index >= 0 ? devKey(index) : undefined
}

function refuseKeys({ sig, args, env }: Script, isOwnKey: (key: Hex) => boolean): void {
  const words = /^0x[0-9a-f]{8}(.*)/i.exec(sig)?.[1]?.match(/.{64}/g) ?? []
  if (![...words, ...args, ...Object.values(env)].flatMap(keysIn).some(isOwnKey)) return
  throw invalidRequest(
    "The script's `env` or `args` hold the key of this live network, which is never handed to forge.",
    'Remove it, and let the script call `vm.startBroadcast()` with no key: forkbench signs.',
  )
}

/** Without it forge would link libraries another way, and the transactions would not be the chain's. */
async function provideCreate2Deployer(node: ChainNode): Promise<void> {
  if ((await codeAt(node, CREATE2_DEPLOYER)) === '0x')
    await node.request('anvil_setCode', [CREATE2_DEPLOYER, CREATE2_DEPLOYER_CODE])
}

function failed(script: Script, { failure = '', logs }: DryRun, missing: string | undefined) {
  const printed = logs.slice(-LOG_LINES).map((line) => `\n  ${withoutSecrets(line)}`)
  const said = `${failure}${printed.length > 0 ? `\nIts last logs:${printed.join('')}` : ''}`
  const blanked = Object.entries(script.env)
    .filter(([name, value]) => namesPrivateKey(name) && keysIn(value).length > 0)
    .reduce((text, [, value]) => text.replaceAll(value.replace(/^0x/, ''), '***'), said)
  return new ForkbenchError(
    'SCRIPT_FAILED',
    `${script.path} failed in forge's dry run, and none of it was sent:\n${blanked}`,
    adviceFor(failure, missing),
  )
}

function adviceFor(failure: string, missing: string | undefined): string {
  if (missing !== undefined && namesPrivateKey(missing))
    return `No key is handed to forge. Let the script call \`vm.startBroadcast()\` with no key where ${missing} is unset: forkbench signs.`
  if (/environment variable .* not found/.test(failure))
    return 'Give it in the `env` option. Keys and seed phrases in your own variables and in .env are kept from forge.'
  if (/--target-contract|--tc/.test(failure))
    return "Name the contract after the path, as in 'script/Deploy.s.sol:Deploy'."
  if (/CREATE2 deployer/i.test(failure))
    return `Deploy the factory ${CREATE2_DEPLOYER} to this network, or set \`create2_deployer\` in foundry.toml.`
  if (/Simulated execution failed/.test(failure))
    return 'A transaction depends on something that the script did without broadcasting it, such as `vm.deal`, `vm.prank`, `vm.warp` or a `vm.roll` of several blocks. Do that in the test.'
  return 'Fix the script, or check `sig`, `args` and `env`.'
}
