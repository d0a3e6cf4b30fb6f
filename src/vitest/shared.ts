/**
 * An object that every copy of forkbench in this thread shares. A config may import another copy than
 * the command that runs it, and a linked one is evaluated anew for each bench file.
 */
export function shared<Value extends object>(name: string, initial: Value): Value {
  const scope = globalThis as Record<symbol, Value | undefined>
  const key = Symbol.for(`forkbench.${name}`)
  scope[key] ??= initial
  return scope[key]
}
