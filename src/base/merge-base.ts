import { resolve } from 'node:path'
import { ForkbenchError } from '../errors/error.js'
import { askGit, git, quoted } from './git.js'

/** The commit that `--base` compares with. */
export type MergeBase = {
  /** As the user gave it. */
  ref: string
  commit: string
  /** The top of the working tree. */
  top: string
}

/** Finds where `HEAD` left a ref. What has reached the ref since is not this branch's doing. */
export async function findMergeBase(ref: string, cwd: string): Promise<MergeBase> {
  const [top, commit] = await Promise.all([
    git(['rev-parse', '--show-toplevel'], { cwd }),
    askGit(['merge-base', '--end-of-options', ref, 'HEAD'], { cwd }),
  ])
  if (!commit) throw await whyNot(ref, cwd)
  return { ref, commit, top: resolve(top.trimEnd()) }
}

async function whyNot(ref: string, cwd: string): Promise<ForkbenchError> {
  const ask = (...args: string[]) => askGit(args, { cwd })
  const has = (name: string) => ask('rev-parse', '--verify', '--end-of-options', `${name}^{commit}`)
  const missing = (problem: string, advice: string) =>
    new ForkbenchError('BASE_MISSING', problem, advice)
  if (!(await has('HEAD')))
    return missing('This repository has no commit to compare with.', 'Commit the contracts first.')

  const remotes = (await ask('remote'))?.split('\n').filter(Boolean) ?? []
  const named = remotes.find((name) => ref.startsWith(`${name}/`))
  const remote = named ?? remotes.find((name) => name === 'origin') ?? remotes[0] ?? 'origin'
  const shallow = (await ask('rev-parse', '--is-shallow-repository')) === 'true'
  const fetch = `git fetch ${shallow ? '--unshallow ' : ''}${quoted(remote)}`
  const name = ref.replace(/[~^].*/, '')
  if (await has(name))
    return shallow
      ? missing(
          `This clone is too shallow to hold the commit that \`${ref}\` and HEAD share.`,
          `Run \`${fetch}\`. In a workflow, give the checkout \`fetch-depth: 0\`.`,
        )
      : missing(`\`${ref}\` shares no commit with HEAD.`, 'Name the branch that this one left.')
  if (await has(`${remote}/${ref}`))
    return missing(
      `There is no \`${ref}\` in this clone.`,
      `Use \`--base ${quoted(`${remote}/${ref}`)}\`, or run \`${fetch} ${quoted(`${name}:${name}`)}\`.`,
    )
  return missing(
    `There is no \`${ref}\` in this clone.`,
    `Check its name, or run \`${fetch} ${quoted(refspecFor(name, named))}\`.`,
  )
}

/** What to fetch so that the name resolves afterwards, also in a clone of a single branch. */
function refspecFor(name: string, remote: string | undefined): string {
  if (remote) return `${name.slice(remote.length + 1)}:refs/remotes/${name}`
  return /^[\da-f]{40,}$/.test(name) ? name : `${name}:${name}`
}
