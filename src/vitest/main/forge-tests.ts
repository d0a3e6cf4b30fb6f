import { relative, resolve } from 'node:path'
import { connect } from '../../environments/connect.js'
import type { Ask, Environment } from '../../environments/environment.js'
import { type Artifacts, openArtifacts } from '../../foundry/artifacts.js'
import { type Build, withProgress } from '../../foundry/build.js'
import { withoutSecrets } from '../../foundry/messages.js'
import { portable } from '../../foundry/sources.js'
import { type DeclaredTest, declaredTests, testKey } from '../../foundry/tests/catalogue.js'
import type { RecordedTest } from '../../measure/forge-tests/recorder.js'
import { measureForgeTests, type Suite } from '../../measure/forge-tests/suite.js'
import { toJson } from '../../results/json.js'
import type { ForgeTestFile, ForgeTestResult } from '../protocol.js'
import type { ForgeTestsSettings, Settings } from './options.js'

/** The results in one Solidity file, by its absolute path. */
export type ForgeResults = (file: string) => ForgeTestFile

/** One environment's forge tests. `files` are absolute, and `home` is vitest's root. */
export type ForgeTestsRun = {
  name: string
  environment: Environment
  files: string[]
  build: Build
  settings: Settings
  home: string
  update: boolean
  onCompiler(version: string): void
  progress(line: string): void
  signal: AbortSignal
}

const NOT_ON_LIVE = 'Forge tests need cheatcodes, which a live network does not have.'

/** Runs forge once for an environment, and keeps the results until a worker asks for a file's. */
export async function runForgeTests(run: ForgeTestsRun): Promise<ForgeResults> {
  const { build, environment } = run
  const sourceOf = (file: string) => portable(relative(build.root, file))
  const artifacts = notingCompilers(openArtifacts(build), run.onCompiler)
  const declared = declaredTests(artifacts.all(), build.root)
  const byFile = Map.groupBy(declared, ({ file }) => file)
  const isLive = environment.connection.kind === 'live'
  const files = run.files
    .map(sourceOf)
    .filter((file) => byFile.get(file)?.some(({ leftOut }) => !leftOut))
  const recorded =
    isLive || files.length === 0 ? [] : await measure(run, artifacts, declared, files)
  const byKey = new Map(recorded.map((test) => [testKey(test), test]))

  function resultOf(test: DeclaredTest): ForgeTestResult[] {
    const { contract, name } = test
    const skip = isLive ? NOT_ON_LIVE : test.leftOut
    if (skip) return [{ contract, name, skip, measurements: [] }]
    const found = byKey.get(testKey(test)) ?? byKey.get(testKey({ ...test, signature: 'setUp()' }))
    // A filter in the repo's settings may have left it out.
    if (!found) return []
    const prefix = testId(run, test)
    const measurements = found.calls.map((call) =>
      toJson({ id: `${prefix} > ${call.label}`, environment: run.name, ...call }),
    )
    return [{ contract, name, ...verdictOn(found), measurements }]
  }

  return (file) => {
    const results = (byFile.get(sourceOf(file)) ?? []).flatMap(resultOf)
    return results.length > 0 ? { results } : { skip: 'forge runs no test in this file.' }
  }
}

async function measure(
  run: ForgeTestsRun,
  artifacts: Artifacts,
  declared: DeclaredTest[],
  files: string[],
): Promise<RecordedTest[]> {
  const { build, environment, signal } = run
  const { connection, services } = environment
  const { fuzzSeed, matchTest, matchContract } = run.settings.forgeTests as ForgeTestsSettings
  const ask = async (name: keyof typeof services, ...args: unknown[]) =>
    (services[name] as ((...args: unknown[]) => unknown) | undefined)?.(...args)
  const node = await connect(connection, ask as Ask)
  const approximate = 'approximate' in connection ? connection.approximate : undefined
  const chain = { ...node, kind: connection.kind, id: node.chain.id, approximate } as Suite['chain']
  const suite: Suite = { build, artifacts, declared, chain, fuzzSeed, signal }
  const progress = (line: string) => run.progress(`${run.name}: ${line}`)
  const measuring = measureForgeTests(suite, { files, matchTest, matchContract })
  const recorded = await withProgress(measuring, 'Running the forge tests', progress)
  if (run.settings.explain) {
    const { explainChanges } = await import('./forge-test-causes.js')
    const baseline = resolve(run.home, run.settings.baseline)
    const against = { baseline, environment: run.name, update: run.update }
    const byKey = new Map(declared.map((test) => [testKey(test), test]))
    const idOf = (test: RecordedTest) => testId(run, byKey.get(testKey(test)) as DeclaredTest)
    await withProgress(explainChanges(suite, recorded, against, idOf), 'Tracing steps', progress)
  }
  return recorded
}

/** As vitest names the test: its file is relative to vitest's root, not to Foundry's. */
function testId({ home, build }: ForgeTestsRun, { file, contract, name }: DeclaredTest): string {
  return `${portable(relative(home, resolve(build.root, file)))} > ${contract} > ${name}`
}

function verdictOn({
  signature,
  outcome,
}: RecordedTest): Pick<ForgeTestResult, 'skip' | 'failure'> {
  const { status, reason, counterexample } = outcome
  if (status === 'Success') return {}
  if (status === 'Skipped') return { skip: withoutSecrets(reason || 'The test called `vm.skip`.') }
  const subject = signature === 'setUp()' ? 'setUp() failed' : 'The test failed'
  const { args, calldata } = counterexample?.Single ?? {}
  const lines = [
    `${subject}: ${reason ?? 'an assertion did not hold'}`,
    calldata && `Counterexample: ${args ? `args=[${args}] ` : ''}calldata=${calldata}`,
    "If it passes under `forge test`, try `forge test --isolate`: here each call is a transaction of its own, under the environment's rules and chain id.",
  ]
  return { failure: { message: withoutSecrets(lines.filter(Boolean).join('\n')), signature } }
}

function notingCompilers(artifacts: Artifacts, onCompiler: (version: string) => void): Artifacts {
  return {
    ...artifacts,
    identify(code, phase) {
      const artifact = artifacts.identify(code, phase)
      if (artifact?.compilerVersion) onCompiler(artifact.compilerVersion)
      return artifact
    },
  }
}
