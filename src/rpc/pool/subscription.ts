import { setTimeout as sleep } from 'node:timers/promises'
import type { Call } from '../call.js'
import { backoffDelay, type Dispatch } from './dispatch.js'
import type { PoolSettings } from './options.js'

/** Options of `pool.subscribe`. */
export type SubscribeOptions<Data = unknown> = {
  /**
   * The method that subscribes.
   * @defaultValue 'eth_subscribe'
   */
  method?: string
  /** Its parameters, such as `['newHeads']`. */
  params?: unknown
  /** Called with each notification. */
  onData(data: Data): void
  /** Called when it has subscribed again after a drop. What came in between is not replayed. */
  onReconnect?(): void
  /** Called each time that subscribing again fails. The pool keeps trying. */
  onError?(error: Error): void
  /**
   * Subscribes again after this many milliseconds with no data. Use it for a feed that never pauses.
   * @defaultValue No limit
   */
  idleTimeout?: number
}

/** A running subscription. */
export type Subscription = {
  /** Ends it. `onData` is not called again. */
  unsubscribe(): Promise<void>
}

/** Subscribes on a WebSocket endpoint, and again, there or on another, whenever that is lost. */
export async function subscribe(
  dispatch: Dispatch,
  options: SubscribeOptions<never>,
  { backoff, closed }: { backoff: PoolSettings['backoff']; closed: AbortSignal },
): Promise<Subscription> {
  const stopping = new AbortController()
  const stopped = AbortSignal.any([stopping.signal, closed])
  let current = await listen(dispatch, options, stopped)

  async function resubscribeWhenLost(): Promise<void> {
    await current.lost
    for (let round = 0; !stopped.aborted; round++) {
      try {
        await sleep(backoffDelay(round, backoff), undefined, { signal: stopped })
        current = await listen(dispatch, options, stopped)
        options.onReconnect?.()
        await current.lost
        round = -1
      } catch (error) {
        if (!stopped.aborted) options.onError?.(error as Error)
      }
    }
  }
  const keeping = resubscribeWhenLost()
  return {
    unsubscribe() {
      stopping.abort()
      return keeping
    },
  }
}

/** One subscription on one connection. `lost` resolves when it is over, for whatever reason. */
async function listen(dispatch: Dispatch, options: SubscribeOptions<never>, stopped: AbortSignal) {
  const { method = 'eth_subscribe', params, idleTimeout } = options
  const ending = new AbortController()
  const signal = AbortSignal.any([ending.signal, stopped])
  const ended = new Promise((resolve) => signal.addEventListener('abort', resolve))
  let idle: NodeJS.Timeout | undefined
  let dropped = false
  const tried: string[] = []
  const listener = {
    signal,
    onData(data: unknown) {
      idle?.refresh()
      options.onData(data as never)
    },
    onDrop() {
      dropped = true
      ending.abort()
    },
  }
  const id = await dispatch(
    { method, params },
    {
      listener,
      signal: stopped,
      among: ({ isSocket }) => isSocket,
      onAttempt: (made) => tried.push(made.endpoint),
    },
  )
  if (idleTimeout) idle = setTimeout(() => ending.abort(), idleTimeout)
  const lost = ended.then(async () => {
    clearTimeout(idle)
    // Nobody listens any more, so it does not matter whether the node hears this.
    if (!dropped)
      await dispatch(cancelling(method, id), {
        among: (member) => member.id === tried.at(-1),
        onePass: true,
      }).catch(() => {})
  })
  return { lost }
}

/** `eth_unsubscribe` for `eth_subscribe`, `slotUnsubscribe` for `slotSubscribe`. */
function cancelling(method: string, id: unknown): Call {
  return {
    method: method.replace('subscribe', 'unsubscribe').replace('Subscribe', 'Unsubscribe'),
    params: [id],
  }
}
