import { relative, resolve } from 'node:path'
import type { AnvilConnection } from '../../environments/anvil/connection.js'
import { openTransport } from '../../environments/anvil/transport.js'
import { type Ask, type Environment, serve } from '../../environments/environment.js'
import { type Artifacts, openArtifacts } from '../../foundry/artifacts.js'
import { type Build, withProgress } from '../../foundry/build.js'
import { withoutSecrets } from '../../foundry/messages.js'
import { portable } from '../../foundry/sources.js'
import {
  checkNames,
  type DeclaredTest,
  declaredTests,
  leaveOut,
  testKey,
} from '../../foundry/tests/catalogue.js'
import { checkFound } from '../../foundry/tests/find.js'
import { describeFailures, SET_UP } from '../../measure/forge-tests/failures.js'
import type { RecordedTest } from '../../measure/forge-tests/recorder.js'
import { measureForgeTests, type Suite } from '../../measure/forge-tests/suite.js'
import { toJson } from '../../results/json.js'
import type { ForgeTestFile, ForgeTestResult } from '../protocol.js'
import { isSelected } from './forge-test-files.js'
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
  /** These are the contracts of a base, where tests may fail or be absent with no need to say why. */
  isBase?: boolean | undefined
  onCompiler(version: string): void
  /** Hears when `forge test` has been started. */
  onStarted?(): void
  progress(line: string): void
  signal: AbortSignal
}

/** What forge ran, and why each test that failed did, by its key. */
type Measured = { recorded: RecordedTest[]; failures?: Map<string, string> }

const NO_RESULT = 'The build has this test, but forge gave no result for it. Try `forge clean`.'
const NOT_ON_LIVE = 'Forge tests need cheatcodes, which a live network does not have.'

/** Runs forge once for an environment, and keeps the results until a worker asks for a file's. */
export async function runForgeTests(run: ForgeTestsRun): Promise<ForgeResults> {
  const { build, environment } = run
  const sourceOf = (file: string) => portable(relative(build.root, file))
  const artifacts = notingCompilers(openArtifacts(build), run.onCompiler)
  const { skip, matchTest, matchContract } = run.settings.forgeTests as ForgeTestsSettings
  const declared = leaveOut(declaredTests(artifacts.all(), build.root), skip)
  if (!run.isBase) checkNames(declared, skip)
  checkFound(build, filesNotRun(run, declared))
  const isFiltered = Boolean(matchTest || matchContract || build.tests.filtered)
  const byFile = Map.groupBy(declared, ({ file }) => file)
  const isLive = environment.connection.kind === 'live'
  const files = run.files
    .map(sourceOf)
    .filter((file) => byFile.get(file)?.some(({ leftOut }) => !leftOut))
  const { recorded, failures }: Measured =
    isLive || files.length === 0 ? { recorded: [] } : await measure(run, artifacts, declared, files)
  const byKey = new Map(recorded.map((test) => [testKey(test), test]))

  function resultOf(test: DeclaredTest): ForgeTestResult[] {
    const { contract, name } = test
    const skipped = (skip: string) => [{ contract, name, skip, measurements: [] }]
    if (isLive) return skipped(NOT_ON_LIVE)
    if (test.leftOut) return skipped(test.leftOut)
    const failed = (message: string, signature: string) => [
      { contract, name, failure: { message, signature }, measurements: [] },
    ]
    const found = [test.signature, ...SET_UP]
      .map((signature) => byKey.get(testKey({ ...test, signature })))
      .find(Boolean)
    if (!found) return isFiltered ? [] : failed(NO_RESULT, test.signature)
    const { status, reason } = found.outcome
    if (status === 'Failure')
      return failed(failures?.get(testKey(found)) ?? withoutSecrets(reason ?? ''), found.signature)
    if (status === 'Skipped') return skipped(withoutSecrets(reason || 'The test called `vm.skip`.'))
    const prefix = testId(run, test)
    const measurements = found.calls.map((call) =>
      toJson({ id: `${prefix} > ${call.label}`, environment: run.name, ...call }),
    )
    return [{ contract, name, measurements }]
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
): Promise<Measured> {
  const { build, environment, signal, onStarted } = run
  const connection = environment.connection as AnvilConnection
  const { fuzzSeed, matchTest, matchContract } = run.settings.forgeTests as ForgeTestsSettings
  const request = await openTransport(connection, serve.bind(null, environment) as Ask)
  const chain = { ...connection, id: connection.chain.id, request }
  const suite: Suite = { build, artifacts, declared, chain, fuzzSeed, signal, onStarted }
  const progress = (line: string) => run.progress(`${run.name}: ${line}`)
  const filter = { files, matchTest, matchContract }
  const causes = run.settings.explain ? await causesOf(run, suite) : undefined
  const measuring = measureForgeTests(suite, { ...filter, onTrace: causes?.onTrace })
  const recorded = await withProgress(measuring, 'Running the forge tests', progress)
  if (causes) await withProgress(causes.explain(recorded), 'Explaining', progress)
  if (run.isBase) return { recorded }
  const describing = describeFailures(suite, filter, recorded)
  return { recorded, failures: await withProgress(describing, 'Trying the failed tests', progress) }
}

async function causesOf(run: ForgeTestsRun, suite: Suite) {
  const { openCauses } = await import('./forge-test-causes.js')
  const baseline = resolve(run.home, run.settings.baseline)
  const against = { baseline, environment: run.name, update: run.update }
  const byKey = new Map(suite.declared.map((test) => [testKey(test), test]))
  return openCauses(suite, against, (test) => testId(run, byKey.get(testKey(test)) as DeclaredTest))
}

/** As vitest names the test: its file is relative to vitest's root, not to Foundry's. */
function testId({ home, build }: ForgeTestsRun, { file, contract, name }: DeclaredTest): string {
  return `${portable(relative(home, resolve(build.root, file)))} > ${contract} > ${name}`
}

/** The files with tests that the options take, and that vitest was not given. */
function filesNotRun({ build, files, settings }: ForgeTestsRun, declared: DeclaredTest[]) {
  const options = settings.forgeTests as ForgeTestsSettings
  return [...new Set(declared.map(({ file }) => resolve(build.root, file)))].filter(
    (file) => !files.includes(file) && isSelected(options, build.root, file),
  )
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
