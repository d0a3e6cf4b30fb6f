import type { ForkbenchErrorCode } from './codes.js'

/**
 * A failure that forkbench understands. The message names the cause and the fix. Its stack has none
 * of forkbench's own frames: thrown from `chain` or `measure`, it points at the line of your bench.
 *
 * @example
 * throw new ForkbenchError('CONFIG_INVALID', '`block` is negative.', 'Give a block number.')
 */
export class ForkbenchError extends Error {
  /** Always `'ForkbenchError'`, unless a subclass has its own. */
  override name = 'ForkbenchError'
  /** Stable, in capitals, and listed in `docs/errors.md`. */
  readonly code: ForkbenchErrorCode
  /** What to do about it. The message ends with this. */
  readonly advice: string

  /** Your own code may throw one too, with a `code` of its own. */
  constructor(
    code: ForkbenchErrorCode | (string & {}),
    problem: string,
    advice: string,
    options?: ErrorOptions,
  ) {
    super(`${problem}${problem.includes('\n') ? '\n' : ' '}${advice}`, options)
    this.code = code as ForkbenchErrorCode
    this.advice = advice
    this.stack = `ForkbenchError: ${this.message}`
  }

  /** Vitest hands start-up errors to `console.error`, which would list every property. */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `${this.name} [${this.code}]: ${this.message}`
  }
}

/** The message of anything that was thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}
