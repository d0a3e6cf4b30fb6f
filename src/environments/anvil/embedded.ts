import type { StartContext } from '../environment.js'
import { CODE_SIZE_LIMIT } from '../node.js'
import type { Request } from '../request.js'
import { type Flags, startAnvil } from './anvil.js'
import { openSocket } from './socket.js'

/**
 * Starts an Anvil of our own and lets `setUp` make it ready. If that fails, Anvil is stopped.
 *
 * @example
 * const { anvil, ready } = await embedAnvil({}, [], context, (request) => prepareAnvil(request, 1n))
 */
export async function embedAnvil<Ready>(
  flags: Flags,
  extra: string[],
  context: StartContext,
  setUp: (request: Request) => Promise<Ready>,
) {
  const anvil = await startAnvil(flags, extra, context)
  try {
    const { request, close } = await openSocket(anvil.url)
    await request('anvil_setLoggingEnabled', [false])
    const ready = await setUp(request).finally(close)
    return {
      anvil,
      ready,
      reach: { endpoint: { url: anvil.url }, codeSizeLimit: codeLimit(extra) },
    }
  } catch (error) {
    await anvil.assertAlive()
    await anvil.stop()
    throw error
  }
}

function codeLimit(args: string[]): number {
  return Number(/--code-size-limit[= ](\w+)/.exec(args.join(' '))?.[1] ?? CODE_SIZE_LIMIT)
}
