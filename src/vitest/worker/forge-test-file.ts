import { readFileSync } from 'node:fs'
import { describe, inject, test } from 'vitest'
import { outlineOf } from '../../foundry/outline.js'
import { sendMessage } from '../channel.js'
import type { ForgeTestFile, ForgeTestResult, Message } from '../protocol.js'

/**
 * Takes the place of importing a Solidity file: declares a vitest test for each result that forge gave,
 * so that filters, shards and reporters treat them like any other.
 */
export async function declareForgeTests(path: string): Promise<void> {
  const provided = inject('forkbench')
  // `vitest list` starts nothing, and the tests are known only once forge has run.
  if (!provided) return void test.skip('forge tests')
  const message: Message = { environment: provided.environment, name: 'forgeTests', args: [path] }
  const file = await sendMessage<ForgeTestFile>(provided, message)
  if ('skip' in file) return void test('forge tests', ({ skip }) => skip(file.skip))
  for (const [contract, results] of Map.groupBy(file.results, ({ contract }) => contract))
    describe(contract, () => {
      for (const result of results) declareTest(path, result)
    })
}

function declareTest(path: string, result: ForgeTestResult): void {
  const { name, skip: reason, failure, measurements } = result
  test(name, { retry: 0, repeats: 0 }, ({ task, skip }) => {
    if (reason !== undefined) skip(reason)
    if (failure !== undefined) throw failureAt(path, result.contract, failure)
    task.meta.forkbench = measurements
  })
}

/** An error whose only frame is the test's own line, so that vitest shows that code. */
function failureAt(
  path: string,
  contract: string,
  { message, signature }: NonNullable<ForgeTestResult['failure']>,
): Error {
  const text = readFileSync(path, 'utf8')
  const { start = 0, code = '' } =
    outlineOf(text).declarations.find(({ name }) => name === contract) ?? {}
  const own = code
    .matchAll(/\bfunction\s+([\w$]+)/g)
    .find(([, name]) => signature.startsWith(`${name}(`))
  const before = text.slice(0, start + (own?.index ?? 0)).split('\n')
  const error = Object.assign(new Error(message), { name: 'ForgeTestError' })
  error.stack = `${error.name}: ${message}\n    at ${path}:${before.length}:${(before.at(-1)?.length ?? 0) + 1}`
  return error
}
