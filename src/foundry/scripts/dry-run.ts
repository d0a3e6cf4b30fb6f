import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { execa } from 'execa'
import type { Address } from 'viem'
import type { z } from 'zod'
import { attempt } from '../../errors/attempt.js'
import { ForkbenchError } from '../../errors/error.js'
import type { TracedCall } from '../../evm/call-tree.js'
import { readNote } from '../../files/read.js'
import type { Build } from '../build.js'
import { checkBuilt, QUIET_BUILD, WHOLE_TRACES } from '../forge.js'
import { type ForgeRequest, serveForForge, withoutProxy } from '../fork-proxy.js'
import { withoutSecrets } from '../messages.js'
import { toForgeCall } from '../tests/trace.js'
import * as output from './output.js'

/** The function of a script to run. */
export type ScriptCall = {
  /** A file from the Foundry root, `file:Contract`, or a contract's name. */
  path: string
  /** A function's name or signature, or whole calldata. */
  sig: string
  args: string[]
}

/** That, and the chain to run it against. */
type DryRunRequest = ScriptCall & {
  /** All that forge will find in its environment. */
  variables: Record<string, string>
  sender: Address
  chainId: number
  /** The hardfork to run with, as forge spells it. forge uses `evm_version` where it is absent. */
  hardfork: string | undefined
  request: ForgeRequest
}

/** What a script did in forge's own EVM. Nothing has been sent. */
export type DryRun = {
  /** Every call, in the order made. */
  calls: TracedCall[]
  /** The outermost of them: libraries, the script's creation, `setUp`, the function. */
  roots: TracedCall[]
  /** What the script printed with `console.log`. */
  logs: string[]
  transactions: output.ScriptTransaction[]
  /** forge's words, if it failed. */
  failure?: string
}

const MISSING_COMPILER = /offline|no compiler versions|no solc version|missing solc/i
const LARGEST_STRING = 500_000_000

/**
 * Runs `forge script` without `--broadcast`. It runs in a scratch folder, so that it loads no `.env`
 * and writes nothing to the repo's `broadcast/`, and so that no earlier run's file can be read.
 */
export async function dryRunScript(build: Build, script: DryRunRequest): Promise<DryRun> {
  // Inside the repo, because the solc shim finds the repo's compiler from its working folder.
  mkdirSync(build.cache, { recursive: true })
  const folder = mkdtempSync(join(build.cache, 'forkbench-script-'))
  try {
    // forge looks for `.env` beside the nearest `foundry.toml` above its working folder.
    writeFileSync(join(folder, 'foundry.toml'), '')
    const forge = (args: string[]) =>
      execa(build.forge, args, {
        cwd: folder,
        env: forgeVariables(build, script, folder),
        extendEnv: false,
        stdin: 'ignore',
        reject: false,
        maxBuffer: LARGEST_STRING,
      })
    return await serveForForge(script.request, async (url) => {
      let result = await forge(scriptArguments(build, script, url))
      if (result.failed && !result.stdout && MISSING_COMPILER.test(result.stderr)) {
        checkBuilt(await forge(['build', '--root', build.root]))
        result = await forge(scriptArguments(build, script, url))
      }
      return readDryRun(result, script.path, url)
    })
  } finally {
    rmSync(folder, { recursive: true, force: true })
  }
}

function scriptArguments(build: Build, script: DryRunRequest, url: string): string[] {
  return [
    'script',
    `--root=${build.root}`,
    `--rpc-url=${url}`,
    `--chain-id=${script.chainId}`,
    `--sender=${script.sender}`,
    `--sig=${script.sig}`,
    '--gas-estimate-multiplier=100',
    // Each transaction gets a block of its own, as it will when it is sent.
    '--slow',
    // forge then asks the node for no fee history. The real transactions are priced elsewhere.
    '--legacy',
    // forge would look up the selectors and addresses of its trace with public services.
    '--offline',
    '--no-storage-caching',
    '--no-rpc-rate-limit',
    '--non-interactive',
    '--json',
    '--',
    /\.(sol|vy)(:|$)/.test(script.path) ? resolve(build.root, script.path) : script.path,
    ...script.args,
  ]
}

function forgeVariables(build: Build, { variables, hardfork }: DryRunRequest, folder: string) {
  const solc = build.solc && resolve(build.root, build.solc)
  return {
    ...variables,
    ...QUIET_BUILD,
    ...build.env,
    // forge resolves a relative compiler against its working folder.
    ...(solc && existsSync(solc) && { FOUNDRY_SOLC: solc }),
    ...(hardfork && { FOUNDRY_HARDFORK: hardfork }),
    FOUNDRY_BROADCAST: join(folder, 'broadcast'),
    FOUNDRY_FORCE: 'false',
    FOUNDRY_VERBOSITY: '0',
    ...WHOLE_TRACES,
    ...withoutProxy(variables),
  }
}

type Exit = { failed: boolean; stdout?: string; stderr?: string; code?: string; signal?: string }

function readDryRun(result: Exit, path: string, url: string): DryRun {
  const lines = (result.stdout ?? '').split('\n')
  const ran = findLine(lines, output.execution)
  const phases = ran?.traces.map(([, { arena }]) => arena.map(toForgeCall)) ?? []
  const roots = phases.flatMap(([root]) => root ?? [])
  const dryRun = { calls: phases.flat(), roots, logs: ran?.logs ?? [], transactions: [] }
  if (result.failed) return { ...dryRun, failure: failureOf(result, lines) }
  if (!ran) throw unreadable(path)
  // A script that broadcasts nothing ends with its first line.
  if (!lines.some((line) => line.includes('"estimated_total_gas_used"'))) return dryRun
  return { ...dryRun, transactions: readTransactions(lines, path, url) }
}

function readTransactions(lines: string[], path: string, url: string) {
  const files = findLine(lines, output.saved)
  if (!files) throw unreadable(path)
  const file = JSON.parse(readFileSync(files.transactions, 'utf8'))
  if ('deployments' in file) throw ownFork(path)
  const { data } = output.sequence.safeParse(file)
  if (!data) throw unreadable(path)
  const used = takeEndpoints(dirname(files.sensitive), url)
  if (used.length === 0 || used.some((rpc) => !isAt(rpc, url))) throw ownFork(path)
  return data.transactions
}

/**
 * The endpoint that each transaction was meant for. forge keeps these in the repo's cache, where
 * another run may replace the latest file at any time, so this run's is known by its own endpoint.
 */
function takeEndpoints(folder: string, url: string): string[] {
  const copies = readdirSync(folder).filter((name) => /^run-\d+\.json$/.test(name))
  return copies.flatMap((name) => {
    const path = join(folder, name)
    const used = readNote(path, output.endpoints)?.transactions.map(({ rpc }) => rpc) ?? []
    if (!used.some((rpc) => isAt(rpc, url))) return []
    rmSync(path)
    return used
  })
}

const isAt = (rpc: string, url: string) => `${rpc}/`.startsWith(`${url}/`)

function findLine<Schema extends z.ZodType>(lines: string[], schema: Schema) {
  // The rest are forge's other lines or, with `live_logs`, the script's own.
  return lines
    .values()
    .filter((line) => line.startsWith('{"'))
    .map((line) => attempt(() => schema.parse(JSON.parse(line))))
    .find(Boolean)
}

function failureOf({ stderr = '', code, signal }: Exit, lines: string[]): string {
  const error = stderr.slice(Math.max(0, stderr.search(/^Error:/m))).replace(/^Error:\s*/, '')
  const reason = findLine(lines, output.failedTransaction)?.arena[0]?.trace.decoded?.return_data
  const said = `${error.trim()} ${reason ?? ''}`
  return (
    withoutSecrets(said.replace(/^script failed: /, '')).trim() || `forge ended (${code ?? signal})`
  )
}

function ownFork(path: string): ForkbenchError {
  return new ForkbenchError(
    'SCRIPT_FORKS',
    `${path} broadcasts on a fork that it selects itself, so its transactions are not this environment's.`,
    'Give it a function that does not call `vm.createSelectFork`, and name that in `sig`.',
  )
}

function unreadable(path: string): ForkbenchError {
  return new ForkbenchError(
    'SCRIPT_FAILED',
    `forge ran ${path}, but its output is not in a form that forkbench knows.`,
    'Set the `forge` option to the forge that is installed with forkbench.',
  )
}
