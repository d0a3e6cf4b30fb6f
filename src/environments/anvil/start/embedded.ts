import { messageOf } from '../../../errors/error.js'
import { CODE_SIZE_LIMIT } from '../../../evm/limits.js'
import type { StartContext } from '../../environment.js'
import type { Request } from '../../request.js'
import { choosesRules, type Flags, flagValue, rulesFlags } from '../process/flags.js'
import { startAnvil } from '../process/instance.js'
import { isAnvilGone, openSocket } from '../socket.js'
import { type ChainSetUp, prepareAnvil } from './prepare.js'
import { anvilTooOld, checkRules, type ExpectedRules } from './rules-check.js'

/** How to start an Anvil of our own. */
export type EmbeddedOptions = ChainSetUp & {
  flags: Flags
  rules: ExpectedRules
  /** Puts state in place before the first block. */
  install?(request: Request): Promise<unknown>
}

/**
 * The versions whose source shows that the calls of a batch take their locks in order, and on
 * which that is tested. With any other, calls that depend on each other wait for each other.
 */
const TESTED_VERSION = /^1\.7\./

/** Starts an Anvil of our own and makes it ready. If that fails, Anvil is stopped. */
export async function embedAnvil(options: EmbeddedOptions, context: StartContext) {
  const { anvilArgs, pinned, chain } = options.rules
  const name = pinned ?? chain
  const flags = { ...options.flags, ...rulesFlags(name, anvilArgs) }
  const anvil = await startAnvil(flags, anvilArgs, context).catch((error) => {
    const refused = !choosesRules(anvilArgs) && /(unknown|invalid) hardfork/i.test(messageOf(error))
    throw refused ? anvilTooOld(name, undefined, error) : error
  })
  try {
    const { request, close } = await openSocket(anvil.address)
    const ready = await Promise.all([
      request('anvil_setLoggingEnabled', [false]),
      options.install?.(request),
    ])
      .then(() => prepareAnvil(request, options))
      .finally(close)
    const { rules, caveats } = checkRules(ready.rules, options.rules)
    return {
      anvil,
      chainId: ready.rules.chainId,
      connection: {
        ...ready.connection,
        rules,
        endpoint: { socket: anvil.address },
        isTestedVersion: TESTED_VERSION.test(ready.tag.anvilVersion ?? ''),
        autoImpersonate: anvilArgs.some((flag) => /^--auto-(impersonate|unlock)$/.test(flag)),
        codeSizeLimit: Number(flagValue(anvilArgs, '--code-size-limit') ?? CODE_SIZE_LIMIT),
      },
      tag: { ...ready.tag, rules: rules.name, caveats: [...ready.caveats, ...caveats] },
    }
  } catch (error) {
    await anvil.assertAlive(isAnvilGone(error))
    await anvil.stop()
    throw error
  }
}
