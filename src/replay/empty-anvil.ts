import type { Hex } from 'viem'
import { rulesFlags } from '../environments/anvil/process/flags.js'
import { startAnvil } from '../environments/anvil/process/instance.js'
import { openSocket } from '../environments/anvil/socket.js'
import type { StartContext } from '../environments/environment.js'
import type { RulesName } from '../environments/rules.js'
import type { Prestate } from '../evm/call-tracer.js'

/** What `startEmptyAnvil` gives. */
export type EmptyAnvil = Awaited<ReturnType<typeof startEmptyAnvil>>

/** Where Anvil is, and runs. */
export type AnvilContext = Pick<StartContext, 'root' | 'anvil'>

/**
 * An Anvil with no past, whose calls bring their own state. It keeps the first code that it sees at
 * each address: on real transactions, sending the code takes ten times as long as running it.
 */
export async function startEmptyAnvil(rules: RulesName, chainId: number, context: AnvilContext) {
  const anvil = await startAnvil({ ...rulesFlags(rules, []), '--chain-id': chainId }, [], context)
  const { request, close } = await openSocket(anvil.address)
  await request('anvil_setLoggingEnabled', [false])
  const kept = new Map<string, { code: Hex; stored: Promise<unknown> }>()

  function keep(address: string, code: Hex | undefined) {
    if (code && code !== '0x' && !kept.has(address))
      kept.set(address, { code, stored: request('anvil_setCode', [address, code]) })
    return kept.get(address)
  }

  return {
    request,
    /** Whether a call that is given nothing for this account finds code there. */
    hasCodeAt: (address: string) => kept.has(address),
    /** The `stateOverrides` that give a call these accounts. */
    async overridesFor(accounts: Prestate): Promise<object> {
      const entries = Object.entries(accounts)
      await Promise.all(entries.map(([address, { code }]) => keep(address, code)?.stored))
      return Object.fromEntries(
        entries.map(([address, { balance, nonce, code, storage }]) => [
          address,
          {
            balance,
            nonce,
            state: storage,
            code: kept.get(address)?.code === code ? undefined : code,
          },
        ]),
      )
    },
    async stop(): Promise<void> {
      close()
      await anvil.stop()
    },
  }
}
