import { z } from 'zod'
import { readText } from '../files/read.js'
import { invalidFile, parseAs, parseJson } from '../results/parse.js'
import { createGitHub, type GitHub } from './github.js'
import { badUsage, single } from './output.js'

const LONGEST_COMMENT = 65_536

const issueComment = z.object({
  id: z.number(),
  body: z.string().nullish(),
  user: z.object({ login: z.string().optional(), type: z.string().optional() }).nullish(),
})

const event = z.object({
  pull_request: z.object({ number: z.int() }).optional(),
  workflow_run: z
    .object({
      head_sha: z.string(),
      head_branch: z.string(),
      head_repository: z.object({ owner: z.object({ login: z.string() }) }),
    })
    .optional(),
})

/** Posts a Markdown file on a pull request, or updates the comment that it posted before. */
export async function comment(
  path: string,
  flags: { pr?: unknown; key?: unknown },
): Promise<number> {
  const key = single(flags.key, '--key') ?? 'report'
  const marker = `<!-- forkbench:${encodeURIComponent(key).replaceAll('--', '-%2D')} -->`
  const markdown = readText(path)
  const body = `${marker}\n${markdown}`
  if (markdown.trim() === '') throw invalidFile(path, 'is empty')
  if (body.length > LONGEST_COMMENT)
    throw invalidFile(
      path,
      "is over GitHub's 65,536 characters",
      '`--format markdown` always fits.',
    )

  const repository = `/repos/${variable('GITHUB_REPOSITORY', /^[\w.-]+\/[\w.-]+$/, 'owner/name')}`
  const github = createGitHub({
    api: variable('GITHUB_API_URL', /^https?:\/\/[^\s@]+$/, "the URL of GitHub's API"),
    token: variable('GITHUB_TOKEN', /^\S+$/, 'a token that may write to pull requests'),
  })
  const number = single(flags.pr, '--pr') ?? (await pullRequestOfEvent(github, repository))
  if (number === undefined) {
    console.log('No open pull request is at that commit any more, so there is no comment.')
    return 0
  }
  if (!/^[1-9]\d*$/.test(number)) throw badUsage(`--pr cannot be "${number}".`, 'Give its number.')

  const thread = `${repository}/issues/${number}/comments`
  const id = await ownComment(github, thread, marker)
  if (id === undefined) await github.write('POST', thread, { body })
  else await github.write('PATCH', `${repository}/issues/comments/${id}`, { body })
  console.log(`${id === undefined ? 'Posted' : 'Updated'} the comment on pull request ${number}.`)
  return 0
}

function variable(name: string, shape: RegExp, what: string): string {
  const value = process.env[name]?.trim() ?? ''
  if (shape.test(value)) return value
  throw badUsage(`${name} is ${value ? 'not valid' : 'not set'}.`, `Set it to ${what}.`)
}

async function pullRequestOfEvent(github: GitHub, repository: string) {
  const name = process.env.GITHUB_EVENT_PATH
  const { pull_request, workflow_run } = name
    ? parseAs(event, parseJson(readText(name), name), { name, what: 'GitHub event' })
    : {}
  if (pull_request) return `${pull_request.number}`
  if (!workflow_run) throw badUsage('This is not a run for a pull request.', 'Name one with --pr.')

  // The event lists no pull request from a forked repo, and an artifact could name any. So ask.
  const branch = `${workflow_run.head_repository.owner.login}:${workflow_run.head_branch}`
  const pulls = github.list(
    `${repository}/pulls?state=open&head=${encodeURIComponent(branch)}`,
    z.object({ number: z.int(), head: z.object({ sha: z.string() }) }),
  )
  for await (const { number, head } of pulls)
    if (head.sha === workflow_run.head_sha) return `${number}`
  return undefined
}

/** Anyone can type the marker, so a person's comment counts only when the token is that person's. */
async function ownComment(github: GitHub, thread: string, marker: string) {
  let self: Promise<string | undefined> | undefined
  for await (const { id, body, user } of github.list(thread, issueComment)) {
    if (!body?.startsWith(marker)) continue
    if (user?.type === 'Bot') return id
    // A workflow's own token is refused here: it is a bot's.
    self ??= github.get('/user', z.object({ login: z.string() })).then(
      ({ login }) => login,
      () => 'github-actions[bot]',
    )
    if (user?.login === (await self)) return id
  }
  return undefined
}
