/** Gives each item's result in order, while the work on the next few goes on. */
export async function* mapAhead<Item, Result>(
  items: Iterable<Item>,
  most: number,
  work: (item: Item) => Promise<Result>,
): AsyncGenerator<Result> {
  const started: Promise<Result>[] = []
  for (const item of items) {
    const result = work(item)
    // A failure is thrown in its turn, or never if the reader stops first.
    result.catch(() => {})
    started.push(result)
    if (started.length >= most) yield await (started.shift() as Promise<Result>)
  }
  for (const result of started) yield await result
}
