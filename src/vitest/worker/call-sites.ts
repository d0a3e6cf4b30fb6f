import { fileURLToPath } from 'node:url'
import { ForkbenchError } from '../../errors/error.js'

/** A method of `chain` or `measure`. */
export type Method = (...args: unknown[]) => unknown

const OWN_FOLDER = new URL('../..', import.meta.url)
const OWN_PATHS = [
  OWN_FOLDER.href,
  fileURLToPath(OWN_FOLDER),
  fileURLToPath(OWN_FOLDER).replaceAll('\\', '/'),
]
const FRAME = /^\s+at /

/** A copy of `api` with each method wrapped. Getters stay getters, so what is lazy stays lazy. */
export function wrapMethods<Api extends object>(api: Api, wrap: (method: Method) => Method): Api {
  const members = Object.getOwnPropertyDescriptors(api as Record<string, unknown>)
  for (const member of Object.values(members))
    if (typeof member.value === 'function') member.value = wrap(member.value.bind(api))
  return Object.defineProperties({}, members) as Api
}

/**
 * Makes a method's errors point at the line that called it. The stack is taken at the call, since
 * after an `await` the user's frames are gone.
 */
export function withCallSite(method: Method): Method {
  return (...args) => {
    const site = new Error()
    const rethrow = (error: unknown): never => {
      throw atCallSite(error, site)
    }
    try {
      const result = method(...args)
      return result instanceof Promise ? result.catch(rethrow) : result
    } catch (error) {
      return rethrow(error)
    }
  }
}

/** The error with only the user's frames: its own, as when a callback threw it, or else `site`'s. */
export function atCallSite(thrown: unknown, site: Error, label?: string): unknown {
  if (!(thrown instanceof Error)) return thrown
  const own = userFrames(thrown)
  // By name, because a linked forkbench is evaluated anew for each bench file.
  const error =
    thrown.name === 'ForkbenchError' ? labelled(thrown as ForkbenchError, label) : thrown
  setFrames(error, own.length > 0 ? own : userFrames(site))
  const seen = new Set<unknown>([error])
  for (let { cause } = error; cause instanceof Error && !seen.has(cause); cause = cause.cause) {
    seen.add(cause)
    setFrames(cause, userFrames(cause))
  }
  return error
}

/** A copy, because one error object can fail several calls. */
function labelled(error: ForkbenchError, label: string | undefined): Error {
  const copy = new ForkbenchError(
    error.code,
    '',
    '',
    'cause' in error ? { cause: error.cause } : undefined,
  )
  const needsLabel = label !== undefined && !error.message.includes(`"${label}"`)
  copy.message = needsLabel ? `Measuring "${label}": ${error.message}` : error.message
  return Object.assign(Object.setPrototypeOf(copy, Object.getPrototypeOf(error)), error)
}

function userFrames({ stack = '' }: Error): string[] {
  return stack
    .split('\n')
    .filter((line) => FRAME.test(line) && /:\d+:\d+\)?$/.test(line))
    .filter((line) => !/[\\/]node_modules[\\/]|[( ]node:/.test(line))
    .filter((line) => !OWN_PATHS.some((path) => line.includes(path)))
}

function setFrames(error: Error, frames: string[]): void {
  Reflect.set(error, 'stack', [`${error.name}: ${error.message}`, ...frames].join('\n'))
}
