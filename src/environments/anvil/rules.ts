import type { Caveat } from '../../results/values.js'
import { quantity, type Request } from '../request.js'

/** Three things that recent upgrades changed, and that are cheap to try. */
export type Rules = { clz: boolean; modexp: number; p256Verify: number }

/** Stores the gas of a STATICCALL with no input: GAS, the call, GAS, SUB, MSTORE. */
const costOf = (precompile: string, offset: string) =>
  `5a600060006000600061${precompile}5afa505a900360${offset}52`
/** The gas of the opcodes around the precompile's own. */
const COST_OVERHEAD = 121
/** Stores whether a CREATE whose code is `CLZ(1)` succeeds. Last, as a failure burns most gas. */
const TRY_CLZ = '6360011e006060526004607c6000f01515604052'
const RETURN_THREE_WORDS = '60606000f3'
const PROBE = `0x${costOf('0005', '00')}${costOf('0100', '20')}${TRY_CLZ}${RETURN_THREE_WORDS}`

/** One call with no contract behind it, which succeeds under any rules. */
export async function readRules(request: Request, block: string): Promise<Rules> {
  const output = await request('eth_call', [{ data: PROBE, gas: quantity(5_000_000) }, block])
  const [modexp, p256Verify, clz] = [0, 1, 2].map((at) =>
    Number(BigInt(`0x${output.slice(2 + 64 * at, 66 + 64 * at)}`)),
  )
  return {
    clz: clz === 1,
    modexp: Number(modexp) - COST_OVERHEAD,
    p256Verify: Number(p256Verify) - COST_OVERHEAD,
  }
}

export function rulesCaveats(fork: Rules, chain: Rules | undefined): Caveat[] {
  if (!chain)
    return [
      {
        code: 'RULES_UNCHECKED',
        message:
          "The provider did not answer the call that compares this Anvil's rules with the chain's.",
      },
    ]
  const cost = (name: string, here: number, there: number) =>
    here !== there && `${name} costs ${here} gas here and ${there} on the chain`
  const differences = [
    fork.clz !== chain.clz && `the CLZ opcode works only ${chain.clz ? 'on the chain' : 'here'}`,
    cost('MODEXP', fork.modexp, chain.modexp),
    cost('P256VERIFY', fork.p256Verify, chain.p256Verify),
  ].filter(Boolean)
  if (differences.length === 0) return []
  const behind =
    chain.clz > fork.clz || chain.modexp > fork.modexp || chain.p256Verify > fork.p256Verify
  const [code, side, advice] = behind
    ? [
        'RULES_BEHIND',
        'behind',
        "Upgrade Foundry (for Base, to 1.8.4 with `anvilArgs: ['--network', 'base']`)",
      ]
    : ['RULES_AHEAD', 'ahead of', 'Set `--hardfork` in `anvilArgs`']
  const message = `This Anvil's rules are ${side} the chain's: ${differences.join('; ')}. ${advice}, or take the gas of code that uses these from a live run.`
  return [{ code, message }]
}
