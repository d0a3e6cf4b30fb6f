import { resolve } from 'node:path'
import { parse } from 'smol-toml'
import { z } from 'zod'
import type { Compiler } from '../results/run.js'
import { type Project, runForge, versionIn } from './forge.js'
import { warningsIn } from './messages.js'

const whole = z.coerce.bigint()

const restriction = z.object({
  paths: z.string(),
  via_ir: z.boolean().optional(),
  evm_version: z.string().optional(),
  optimizer_runs: z.coerce.number().optional(),
  min_optimizer_runs: z.coerce.number().optional(),
  max_optimizer_runs: z.coerce.number().optional(),
})

/** One of `compilation_restrictions`: the settings that some files must be built with. */
export type Restriction = z.output<typeof restriction>

const profile = z.object({
  src: z.string(),
  test: z.string(),
  script: z.string(),
  out: z.string(),
  cache_path: z.string(),
  build_info_path: z.string().optional(),
  solc: z.string().optional(),
  optimizer: z.boolean().optional(),
  optimizer_runs: z.coerce.number().optional(),
  via_ir: z.boolean().optional(),
  evm_version: z.string().optional(),
  remappings: z.array(z.string()).default([]),
  dynamic_test_linking: z.boolean().default(false),
  skip: z.array(z.string()).default([]),
  match_test: z.string().optional(),
  no_match_test: z.string().optional(),
  match_contract: z.string().optional(),
  no_match_contract: z.string().optional(),
  match_path: z.string().optional(),
  no_match_path: z.string().optional(),
  chain_id: z.union([z.number(), z.string()]).optional(),
  block_number: whole.default(1n),
  block_timestamp: whole.default(1n),
  block_base_fee_per_gas: whole.default(0n),
  block_prevrandao: whole.default(0n),
  gas_limit: z.union([z.literal('max').transform(() => 2n ** 63n - 1n), whole]),
  compilation_restrictions: z.array(restriction).default([]),
})

/** A Foundry project's settings, as forge resolves them. Folders are absolute. */
export type ForgeSettings = Project & Awaited<ReturnType<typeof readSettings>>

/** Asks forge, which alone knows how `.env`, profiles, `extends` and variables add up. */
export async function readSettings(project: Project) {
  // Unlike the JSON, the TOML names the profile in use.
  const [{ stdout, stderr }, version] = await Promise.all([
    runForge(project, ['config']),
    runForge(project, ['--version']),
  ])
  const config = z
    .object({
      profile: z.record(z.string(), profile),
      fuzz: z.object({ corpus_dir: z.string().optional() }).optional(),
    })
    .parse(parse(stdout, { integersAsBigInt: 'asNeeded' }))
  const [[name, found]] = Object.entries(config.profile) as [[string, z.output<typeof profile>]]
  const folder = (path: string) => resolve(project.root, path)
  return {
    forgeVersion: versionIn(version.stdout),
    src: folder(found.src),
    test: folder(found.test),
    script: folder(found.script),
    out: folder(found.out),
    cache: folder(found.cache_path),
    buildInfo: folder(found.build_info_path ?? `${found.out}/build-info`),
    /** A version or the path of an executable; absent when forge picks one for each file. */
    solc: found.solc,
    restrictions: found.compilation_restrictions,
    remappings: found.remappings,
    dynamicLinking: found.dynamic_test_linking,
    compiler: {
      profile: name,
      optimizer: found.optimizer ?? false,
      optimizerRuns: (found.optimizer && found.optimizer_runs) || undefined,
      viaIr: found.via_ir,
      evmVersion: found.evm_version,
    } as Compiler,
    tests: {
      /** Absent unless the repo sets one. */
      chainId: found.chain_id,
      /** What a test sees when it forks nothing. */
      block: {
        number: found.block_number,
        timestamp: found.block_timestamp,
        baseFee: found.block_base_fee_per_gas,
        gasLimit: found.gas_limit,
        prevrandao: found.block_prevrandao,
      },
      noMatchTest: found.no_match_test,
      noMatchContract: found.no_match_contract,
      /** The settings have some filter of tests, contracts or paths. */
      filtered:
        found.skip.length > 0 || Object.keys(found).some((key) => /^(no_)?match_/.test(key)),
      keepsCorpus: config.fuzz?.corpus_dir !== undefined,
    },
    warnings: warningsIn(stderr),
  }
}
