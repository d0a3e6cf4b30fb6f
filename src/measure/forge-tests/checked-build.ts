import { createHash } from 'node:crypto'
import { readFileSync, realpathSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { z } from 'zod'
import { ForkbenchError, messageOf } from '../../errors/error.js'
import { ownFolder } from '../../files/own-folder.js'
import { writeAtomically } from '../../files/write.js'
import { BUNDLED_BEHAVIOUR, type ForgeBehaviour } from '../../foundry/behaviour.js'
import { bundledBinary, findBinary } from '../../foundry/binaries.js'
import { type Build, type BuildOptions, buildContracts } from '../../foundry/build.js'
import { runProgram, versionIn } from '../../foundry/forge.js'
import type { Verdict } from './probe.js'

/** A forge whose figures can be trusted. */
export type CheckedForge = {
  forge: string
  behaviour: ForgeBehaviour
  /** Where it builds, when it takes the place of the user's forge: they cannot share a cache. */
  folder?: string
  /** What is wrong with the user's forge, when this is another. */
  because?: string
}

const verdictSchema = z.union([
  z.object({
    behaviour: z.object({ gasBeforeRefund: z.boolean(), isolatesDeployCode: z.boolean() }),
  }),
  z.object({ problem: z.string() }),
]) satisfies z.ZodType<Verdict>

const verdicts = new Map<string, Promise<Verdict>>()

/**
 * `buildContracts` for a repo whose tests are to be measured, with a forge that passes the probe.
 *
 * @example
 * const build = await buildForTests(settings.forge, root, { progress })
 */
export async function buildForTests(
  chosen: string | undefined,
  root: string,
  options: BuildOptions = {},
): Promise<Build> {
  const { forge, behaviour, folder, because } = await checkedForge(chosen, root)
  if (because)
    options.progress?.(`${because} Measuring with the bundled forge, in .forkbench/build.`)
  try {
    return { ...(await buildContracts(forge, root, { ...options, folder })), behaviour }
  } catch (error) {
    throw because ? fallbackFailed(because, error) : error
  }
}

/** The user's forge if it passes the probe, else the bundled one, which the project's tests run. */
export async function checkedForge(
  chosen: string | undefined,
  root: string,
): Promise<CheckedForge> {
  const forge = findBinary('forge', chosen, root)
  const bundled = bundledBinary('forge')
  if (bundled && realpathSync(forge) === realpathSync(bundled))
    return { forge, behaviour: BUNDLED_BEHAVIOUR }
  const { stdout } = await runProgram(forge, ['--version'], { forge, root })
  const verdict = await verdictOn(forge, stdout, root)
  if ('behaviour' in verdict) return { forge, ...verdict }
  const because = `forge ${versionIn(stdout) ?? 'of an unknown version'} (${forge}) failed forkbench's check: ${verdict.problem}.`
  if (!bundled)
    throw new ForkbenchError(
      'FORGE_UNTRUSTED',
      `${because} The forge that comes with forkbench is not installed.`,
      'Install forkbench again with its optional dependencies, or set the `forge` option to the path of forge 1.7.1.',
    )
  const folder = join(ownFolder(root), 'build')
  return { forge: bundled, behaviour: BUNDLED_BEHAVIOUR, folder, because }
}

/** The error for a failure of the bundled forge, where it had taken the place of the user's. */
export function fallbackFailed(because: string, cause: unknown): ForkbenchError {
  const { advice = '' } = cause as Partial<ForkbenchError>
  const said = messageOf(cause).replace(advice, '').trim()
  return new ForkbenchError(
    'FORGE_UNTRUSTED',
    `${because} The bundled forge cannot take its place: ${said}\n`,
    'If your own forge builds this repo, it uses something that forge 1.7.1 lacks: set `FOUNDRY_PROFILE` to a profile without it, or update forkbench.',
  )
}

/**
 * The probe's verdict, kept in `.forkbench/forge-checks`. A version manager's shim stays the same file
 * while it starts another forge, so what `--version` prints is part of the key.
 */
function verdictOn(forge: string, version: string, root: string): Promise<Verdict> {
  const stamps = [forge, fileURLToPath(import.meta.url)].map((file) => {
    const { size, mtimeMs } = statSync(file)
    return [realpathSync(file), size, mtimeMs]
  })
  const key = createHash('sha256')
    .update(JSON.stringify([version, stamps]))
    .digest('hex')
  if (!verdicts.has(key)) verdicts.set(key, keptOrProbed(forge, key.slice(0, 16), root))
  return verdicts.get(key) as Promise<Verdict>
}

async function keptOrProbed(forge: string, key: string, root: string): Promise<Verdict> {
  const path = join(ownFolder(root), 'forge-checks', `${key}.json`)
  try {
    return verdictSchema.parse(JSON.parse(readFileSync(path, 'utf8')))
  } catch {
    const verdict = await (await import('./probe.js')).probeForge(forge, ownFolder(root))
    writeAtomically(path, JSON.stringify(verdict))
    return verdict
  }
}
