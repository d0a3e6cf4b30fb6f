import { readFileSync, realpathSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { z } from 'zod'
import { ForkbenchError } from '../../errors/error.js'
import { ownFolder } from '../../files/own-folder.js'
import { readNote } from '../../files/read.js'
import { digestOf } from '../../files/stamp.js'
import { writeAtomically } from '../../files/write.js'
import { BUNDLED_BEHAVIOUR, type ForgeBehaviour } from '../../foundry/behaviour.js'
import { bundledBinary, findBinary } from '../../foundry/binaries.js'
import { type Build, type BuildOptions, buildContracts } from '../../foundry/build.js'
import { runProgram, versionIn } from '../../foundry/forge.js'
import { settingsOf } from '../../foundry/saved-settings.js'
import type { ForgeSettings } from '../../foundry/settings.js'
import { getOrMake } from '../../memo/memo.js'
import type { Verdict } from './probe.js'

/** A forge whose figures can be trusted. `distrust` says why the user's own is not that forge. */
type Checked = { forge: string; behaviour: ForgeBehaviour; distrust?: string }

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
export function buildForTests(
  chosen: string | undefined,
  root: string,
  options: BuildOptions = {},
): Promise<Build> {
  return withCheckedForge(chosen, root, async ({ forge, behaviour, distrust }) => {
    const settings = await settingsOf({ forge, root, env: options.env })
    const unlink = !behaviour.isolatesDeployCode && linksByDefault(settings)
    const apart = distrust
      ? `${distrust} Measuring with the bundled forge, in .forkbench/build.`
      : unlink &&
        `forge ${settings.forgeVersion} links tests dynamically, which changes a deployment's gas. Building without that, in .forkbench/build.`
    if (apart) options.progress?.(apart)
    const build = await buildContracts(forge, root, {
      ...options,
      folder: apart ? join(ownFolder(root), 'build') : undefined,
      env: { ...options.env, ...(unlink && { FOUNDRY_DYNAMIC_TEST_LINKING: 'false' }) },
    })
    return { ...build, behaviour }
  })
}

/** A repo's settings, as the forge that will run its tests reads them. */
export function settingsForTests(chosen: string | undefined, root: string): Promise<ForgeSettings> {
  return withCheckedForge(chosen, root, ({ forge }) => settingsOf({ forge, root }))
}

/** A repo that asks for dynamic linking has it on every forge, and so the same figures on each. */
function linksByDefault({ root, dynamicLinking }: ForgeSettings): boolean {
  const asks = /^\s*dynamic[_-]test[_-]linking\s*=\s*true/m
  return dynamicLinking && !asks.test(readFileSync(join(root, 'foundry.toml'), 'utf8'))
}

async function withCheckedForge<Result>(
  chosen: string | undefined,
  root: string,
  work: (checked: Checked) => Promise<Result>,
): Promise<Result> {
  const checked = await check(findBinary('forge', chosen, root), root)
  return work(checked).catch((error) => {
    if (!checked.distrust || error.code !== 'BUILD_FAILED') throw error
    throw new ForkbenchError(
      'FORGE_UNTRUSTED',
      `${checked.distrust} With the bundled forge in its place, ${error.message.replace(error.advice, '')}`,
      'If your own forge builds this repo, it uses something that forge 1.7.1 lacks: set `FOUNDRY_PROFILE` to a profile without that, or update forkbench.',
    )
  })
}

/** The bundled forge is the one that forkbench's own tests run, so it needs no probe. */
async function check(forge: string, root: string): Promise<Checked> {
  const bundled = bundledBinary('forge')
  if (bundled && realpathSync(forge) === realpathSync(bundled))
    return { forge, behaviour: BUNDLED_BEHAVIOUR }
  const { stdout } = await runProgram(forge, ['--version'], { forge, root })
  const verdict = await verdictOn(forge, stdout, root)
  if ('behaviour' in verdict) return { forge, ...verdict }
  const distrust = `forge ${versionIn(stdout) ?? `at ${forge}`} failed forkbench's check: ${verdict.problem}.`
  if (bundled) return { forge: bundled, behaviour: BUNDLED_BEHAVIOUR, distrust }
  throw new ForkbenchError(
    'FORGE_UNTRUSTED',
    `${distrust} The forge that comes with forkbench is not installed.`,
    'Install forkbench again with its optional dependencies, or set the `forge` option to the path of forge 1.7.1.',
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
  const key = digestOf([version, stamps])
  return getOrMake(verdicts, key, () => keptOrProbed(forge, key.slice(0, 16), root))
}

async function keptOrProbed(forge: string, key: string, root: string): Promise<Verdict> {
  const path = join(ownFolder(root), 'forge-checks', `${key}.json`)
  const kept = readNote(path, verdictSchema)
  if (kept) return kept
  const verdict = await (await import('./probe.js')).probeForge(forge, ownFolder(root))
  writeAtomically(path, JSON.stringify(verdict))
  return verdict
}
