import { z } from 'zod'
import { ForkbenchError, messageOf } from '../errors/error.js'
import { fetchWithProxy } from '../rpc/proxy/fetch.js'
import { parseBody } from '../rpc/transports/transport.js'

const TIMEOUT = 30_000
const MOST_PAGES = 100

const ADVICE: Record<number, string> = {
  401: 'Check GITHUB_TOKEN.',
  403: 'Give the job `permissions: pull-requests: write`. A pull request from a forked repo cannot comment: use the `workflow_run` recipe.',
  404: 'Check GITHUB_REPOSITORY and the number, and that the token can see the repository.',
}

/** A client of GitHub's API. */
export type GitHub = ReturnType<typeof createGitHub>

/** The little of GitHub's REST API that commenting needs. */
export function createGitHub({ api, token }: { api: string; token: string }) {
  const root = api.replace(/\/+$/, '')
  const failure = (problem: string, advice: string, cause?: unknown) =>
    new ForkbenchError('GITHUB_FAILED', problem.replaceAll(token, '***'), advice, { cause })

  async function send<Schema extends z.ZodType>(
    method: string,
    url: string,
    { schema, body }: { schema: Schema; body?: object },
  ) {
    let response: Response
    let text: string
    try {
      response = await fetchWithProxy(url, {
        method,
        headers: {
          accept: 'application/vnd.github+json',
          authorization: `Bearer ${token}`,
          'content-type': 'application/json',
          'user-agent': 'forkbench',
          'x-github-api-version': '2022-11-28',
        },
        body: body && JSON.stringify(body),
        signal: AbortSignal.timeout(TIMEOUT),
      })
      text = await response.text()
    } catch (error) {
      const reason = messageOf((error as Error).cause ?? error)
      throw failure(
        `Could not reach GitHub (${reason}).`,
        'Check GITHUB_API_URL, or try again.',
        error,
      )
    }
    const json = parseBody(text)
    const request = `${method} ${new URL(url).pathname}`
    if (!response.ok) {
      const message = z.object({ message: z.string() }).safeParse(json).data?.message
      const limited = response.status === 429 || /rate limit/i.test(message ?? '')
      throw failure(
        `GitHub answered ${request} with ${response.status}${message ? ` (${message})` : ''}.`,
        (!limited && ADVICE[response.status]) || 'Try again later.',
      )
    }
    const parsed = schema.safeParse(json)
    if (!parsed.success)
      throw failure(`The answer to ${request} is not GitHub's.`, 'Check GITHUB_API_URL.')
    const next = /<([^>]+)>;\s*rel="next"/.exec(response.headers.get('link') ?? '')?.[1]
    return { data: parsed.data as z.output<Schema>, next }
  }

  return {
    async get<Schema extends z.ZodType>(path: string, schema: Schema) {
      return (await send('GET', root + path, { schema })).data
    },

    async write(method: 'POST' | 'PATCH', path: string, body: object) {
      await send(method, root + path, { schema: z.unknown(), body })
    },

    /** Every item of a paged list, fetched as it is needed. */
    async *list<Item extends z.ZodType>(path: string, item: Item): AsyncGenerator<z.output<Item>> {
      let url: string | undefined = `${root}${path}${path.includes('?') ? '&' : '?'}per_page=100`
      for (let page = 0; url; page++) {
        // The token goes with each request, so never to another host.
        if (page === MOST_PAGES || URL.parse(url)?.origin !== new URL(root).origin)
          throw failure(`The pages of ${path} do not end at GitHub.`, 'Check GITHUB_API_URL.')
        const reply: { data: z.output<Item>[]; next?: string } = await send('GET', url, {
          schema: z.array(item),
        })
        yield* reply.data
        url = reply.next
      }
    },
  }
}
