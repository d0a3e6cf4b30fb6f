import { onTestFinished } from 'vitest'
import { call } from './hardhat.js'
import { spawnPlainAnvil } from './plain-anvil.js'

/** A plain Anvil that ends with its test. */
export async function startPlainAnvil(args = []) {
  const { listening, kill } = spawnPlainAnvil(args)
  onTestFinished(kill)
  const url = await listening
  return { url, request: (method, params) => call(url, method, params) }
}
