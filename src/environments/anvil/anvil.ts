import { type ChildProcess, spawn } from 'node:child_process'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { stripVTControlCharacters } from 'node:util'
import { Instance } from 'prool'
import { ForkbenchError } from '../../errors/error.js'
import { findBinary } from '../../foundry/binaries.js'
import type { StartContext } from '../environment.js'
import { startWatchdog } from './watchdog.js'

export type Anvil = {
  url: string
  /** Throws if Anvil has died, with its last words. */
  assertAlive(): Promise<void>
  stop(): Promise<void>
}

/** Flags by name; `true` for one that takes no value. */
export type Flags = Record<string, string | number | bigint | true>

const HOST = '127.0.0.1'
const START_LIMIT = 120_000
const EMPTY_CONFIG = fileURLToPath(new URL('../../../assets/foundry.toml', import.meta.url))

const COMMON_FLAGS: Flags = {
  '--host': HOST,
  '--port': 0,
  '--accounts': 0,
  // Automine races with `evm_revert`; blocks are mined by hand.
  '--no-mining': true,
  // Older states would be written to disk.
  '--prune-history': true,
  '--no-cors': true,
}

/** Starts Anvil. A flag among the user's `extra` arguments replaces ours of the same name. */
export async function startAnvil(flags: Flags, extra: string[], context: StartContext) {
  const binary = findBinary('anvil', context.anvil, context.root)
  const launchWith = (own: Flags) =>
    launch(binary, toArguments({ ...COMMON_FLAGS, ...own }, extra), context.root)
  return launchWith(flags).catch((error: Error) => {
    const { '--network': network, ...rest } = flags
    if (!network || !error.message.includes("unexpected argument '--network'")) throw error
    // Before 1.7 each network had a flag of its own, and Ethereum had none.
    return launchWith(network === 'optimism' ? { ...rest, '--optimism': true } : rest)
  })
}

function toArguments(flags: Flags, extra: string[]): string[] {
  const taken = new Set(extra.map((argument) => argument.split('=')[0]))
  const ours = Object.entries(flags).filter(([flag]) => !taken.has(flag))
  return [
    ...ours.flatMap(([flag, value]) => (value === true ? flag : [flag, `${value}`])),
    ...extra,
  ]
}

/**
 * prool's own Anvil instance would stop at any text on stderr, never force a stop, and hide the
 * process id that the watchdog needs; so this is an instance of our own.
 */
async function launch(binary: string, args: string[], cwd: string): Promise<Anvil> {
  let death: Promise<ForkbenchError>
  let child: ChildProcess
  const instance = Instance.define(() => ({
    name: 'anvil',
    host: HOST,
    port: 0,
    async start(_, { setEndpoint }) {
      child = spawn(binary, args, {
        cwd,
        env: anvilEnvironment(args),
        stdio: ['ignore', 'pipe', 'pipe'],
      })
      death = supervise(child)
      const outcome = await Promise.race([listeningPort(child), death])
      if (typeof outcome !== 'number') throw outcome
      setEndpoint?.({ port: outcome })
    },
    async stop() {
      // It holds nothing worth saving.
      child.kill('SIGKILL')
      await death
    },
  }))()
  await instance.start()
  return {
    url: instance.url,
    async assertAlive() {
      // A worker can see the socket close just before we see the exit.
      const error = await Promise.race([death, sleep(20)])
      if (error) throw error
    },
    stop: () => instance.stop(),
  }
}

function anvilEnvironment(args: string[]): NodeJS.ProcessEnv {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(FOUNDRY_|DAPP_|FORKBENCH_)|_proxy$/i.test(name),
  )
  // Requests come one frame at a time, so unless it waits for a fork, more threads only hand work on.
  const threads = args.includes('--fork-url') ? {} : { TOKIO_WORKER_THREADS: '1' }
  return {
    ...Object.fromEntries(inherited),
    ...threads,
    FOUNDRY_CONFIG: EMPTY_CONFIG,
    NO_PROXY: HOST,
  }
}

function listeningPort(child: ChildProcess): Promise<number> {
  const limit = setTimeout(() => child.kill('SIGKILL'), START_LIMIT).unref()
  let banner = ''
  return new Promise((resolve) => {
    child.stdout?.on('data', function read(text) {
      banner += text
      const port = /Listening on \S+:(\d+)\s/.exec(banner)?.[1]
      if (!port) return
      clearTimeout(limit)
      child.stdout?.off('data', read).resume()
      resolve(Number(port))
    })
  })
}

/** Sees to it that the child ends with this process. Resolves when it has ended, with the reason. */
function supervise(child: ChildProcess): Promise<ForkbenchError> {
  const kill = () => child.kill('SIGKILL')
  const watchdog = child.pid === undefined ? undefined : startWatchdog({ pid: child.pid })
  process.once('exit', kill)
  let lastWords = ''
  child.stderr?.on('data', (text) => {
    lastWords = `${lastWords}${text}`.slice(-2000)
  })
  return new Promise((resolve) => {
    function end(how: string) {
      process.off('exit', kill)
      watchdog?.dismiss()
      const said = stripVTControlCharacters(lastWords).trim()
      resolve(
        new ForkbenchError(
          'ANVIL_DIED',
          `Anvil stopped (${how}).${said && ` It said:\n${said}`}`,
          'Check `anvilArgs`, the Anvil version and free memory, then run again.',
        ),
      )
    }
    child.once('error', (error) => end(error.message))
    child.once('close', (code, signal) => end(signal ?? `exit code ${code}`))
  })
}
