/** Lets reads and sends overlap each other, but never a step that takes several requests. */
export type Lock = {
  shared<Result>(task: () => Promise<Result>): Promise<Result>
  exclusive<Result>(task: () => Promise<Result>): Promise<Result>
}

/** A lock that serves tasks in the order they came, and starts one at once when it is free. */
export function createLock(): Lock {
  const running = new Set<Promise<unknown>>()
  let lastExclusive: Promise<unknown> | undefined

  function track<Result>(task: Promise<Result>): Promise<Result> {
    const end = () => {
      running.delete(task)
      if (lastExclusive === task) lastExclusive = undefined
    }
    running.add(task)
    task.then(end, end)
    return task
  }

  return {
    shared: (task) => track(lastExclusive ? lastExclusive.then(task, task) : task()),
    exclusive(task) {
      const result = running.size > 0 ? Promise.allSettled(running).then(task) : task()
      lastExclusive = result
      return track(result)
    },
  }
}
