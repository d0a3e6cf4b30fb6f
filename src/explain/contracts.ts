import { resolve } from 'node:path'
import { sizeOfCode } from '../evm/limits.js'
import { METADATA_HASH } from '../evm/metadata.js'
import { type Artifact, readArtifact } from '../foundry/artifact-file.js'
import { qualifiedName } from '../foundry/artifacts.js'
import type { Build } from '../foundry/build.js'
import { cachedArtifacts } from '../foundry/build-cache.js'
import { type Routine, scopeOf } from '../foundry/routines.js'
import { originOf } from '../foundry/sources.js'
import type { BuiltContracts } from '../results/contracts.js'
import { partsOf } from '../results/explanation.js'
import { fileOf } from '../results/ids.js'
import type { Measurement } from '../results/measurement.js'
import type { ExplainedSources } from '../results/sources.js'
import { hashOfCode, shortHash } from './contracts/hashes.js'
import { openProject, type Project } from './contracts/project.js'
import { reachedFrom, type Start } from './contracts/reach.js'

/** What a run records of the contracts that it measured. */
export type RunContracts = { build: BuiltContracts; sources: ExplainedSources | undefined }

/**
 * Reads a build's sources and artifacts, which can be done while forge runs the tests, and compiles
 * nothing. `home` is the folder that the measurements' ids start from.
 *
 * @example
 * const describe = readContracts(build, home)
 * const { build, sources } = describe(measurements)
 */
export function readContracts(build: Build, home: string): (all: Measurement[]) => RunContracts {
  const project = openProject(build)
  const routines = project.own.flatMap((file) => file.routines).filter(project.isOwn)
  const names = new Map(routines.map((each) => [each, `${each.file.path}#${scopeOf(each)}`]))
  const hashOf = ({ file, start, end }: Routine) => hashOfCode(file.text.slice(start, end))
  const artifacts = ownArtifacts(build, project)
  const fixed = {
    fingerprint: project.fingerprint(),
    code: shortHash([project.hashOfDefinitions(), artifacts.map(maskedCreation).sort()]),
    sizes: sizesOf(artifacts),
    functions: Object.fromEntries(names.entries().map(([each, name]) => [name, hashOf(each)])),
  }

  function testsOf(measurements: Measurement[]) {
    const paths = new Set(
      measurements.flatMap(({ id, forgeTest }) => (forgeTest ? fileOf(id) : [])),
    )
    const hashes = [...paths].sort().flatMap((path) => {
      const file = project.fileAt(resolve(home, path))
      return file ? [[path, project.hashesOfTest(file)] as const] : []
    })
    return Object.fromEntries(hashes)
  }

  return (measurements) => {
    const reached = reachedFrom(startsOf(measurements), project.files, project.isOwn)
    const unreached = [...names].flatMap(([each, name]) => (reached.has(each) ? [] : name))
    return {
      build: { ...fixed, unreached, tests: testsOf(measurements) },
      sources: explainedSources(project, measurements),
    }
  }
}

const bare = (signature: string | undefined) => signature?.replace(/\(.*/, '')

function startsOf(measurements: Measurement[]): Start[] {
  const testOf = ({ id }: Measurement) => id.split(' > ').slice(0, 3)
  const withRegions = new Set(
    measurements.filter(({ kind }) => kind === 'region').map((each) => `${testOf(each)}`),
  )
  return measurements.flatMap((measurement): Start[] => {
    const { kind, callee, inner = [], forgeTest, gas } = measurement
    // A forge test's call that has no gas of its own is still measured as a part of a region.
    if (kind === 'logs' || (forgeTest && !gas && !withRegions.has(`${testOf(measurement)}`)))
      return []
    const traced = forgeTest === true && gas !== undefined
    if (kind === 'internal' || kind === 'region') {
      const [, contract, test] = testOf(measurement)
      return [{ contract, name: bare(test), traced }]
    }
    // A user operation also runs its account's and its paymaster's checks.
    const callees = [
      kind === 'userOperation' ? undefined : callee,
      ...inner.map((each) => each.callee),
    ]
    return callees.map((each) => ({ contract: each?.contract, name: bare(each?.function), traced }))
  })
}

/** A library with only internal functions is never deployed, though solc makes a stub for it. */
function ownArtifacts(build: Build, project: Project): Artifact[] {
  const isDeployed = ({ source, name }: { source: string; name: string }) => {
    const holder = project.fileAt(source)?.holders.find((each) => each.name === name)
    return !holder?.isLibrary || holder.routines.some(({ isPublic }) => isPublic)
  }
  const own = cachedArtifacts(build).filter(
    (each) => originOf(build, each.source, each.name) === 'own' && isDeployed(each),
  )
  return [...Map.groupBy(own, ({ source, name }) => `${source}:${name}`).values()].map((builds) =>
    readArtifact(build, builds),
  )
}

/** Creation code without its metadata hashes, which any edit to an imported file moves. */
function maskedCreation({ creation }: Artifact): string {
  return creation.object.replace(METADATA_HASH, '')
}

function sizesOf(artifacts: Artifact[]): Record<string, number> {
  const sizes = artifacts.map(
    (each) => [qualifiedName(each), sizeOfCode(each.runtime.object)] as const,
  )
  return Object.fromEntries(sizes.filter(([, size]) => size > 0).sort())
}

function explainedSources(project: Project, measurements: Measurement[]) {
  const sources: ExplainedSources = {}
  const seen = new Set<string>()
  for (const { explanation } of measurements)
    for (const { file: path, scope, line } of explanation ? partsOf(explanation) : []) {
      const place = `${path}#${scope}`
      if (!path || !line || seen.has(place)) continue
      seen.add(place)
      const { text = '', routines = [] } = project.fileAt(path) ?? {}
      const lineAt = (offset: number) => text.slice(0, offset).split('\n').length
      const routine = routines.find(
        (each) =>
          bare(scopeOf(each)) === bare(scope) &&
          lineAt(each.start) <= line &&
          line <= lineAt(each.end),
      )
      if (!routine || !project.isOwn(routine)) continue
      const lines = text.split(/\r?\n/).slice(lineAt(routine.start) - 1, lineAt(routine.end))
      sources[place] = { line: lineAt(routine.start), text: lines.join('\n') }
    }
  return Object.keys(sources).length > 0 ? sources : undefined
}
