/** A `Map` or a `WeakMap`. */
type Store<Key, Value> = {
  get(key: Key): Value | undefined
  has(key: Key): boolean
  set(key: Key, value: Value): unknown
}

/** What a map has for a key. If it has nothing, `make` gives the value, and the map keeps it. */
export function getOrMake<Key, Value>(
  store: Store<Key, Value>,
  key: Key,
  make: (key: Key) => NoInfer<Value>,
): Value {
  const known = store.get(key)
  if (known !== undefined || store.has(key)) return known as Value
  const made = make(key)
  store.set(key, made)
  return made
}

/** A function that works out each answer once. Calls with the same first argument are the same. */
export function memoize<Key, Rest extends unknown[], Value>(
  make: (key: Key, ...rest: Rest) => Value,
): (key: Key, ...rest: Rest) => Value {
  const made = new Map<Key, Value>()
  return (key, ...rest) => getOrMake(made, key, () => make(key, ...rest))
}
