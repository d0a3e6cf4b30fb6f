import { spawnPlainAnvil } from '../../test/support/plain-anvil.js'

/** A plain Anvil that ends with this process at the latest. */
export async function startPlainAnvil(args) {
  const { listening, kill } = spawnPlainAnvil(args)
  process.once('exit', kill)
  return {
    url: await listening,
    stop() {
      process.off('exit', kill)
      kill()
    },
  }
}
