import { type ChildProcess, spawn } from 'node:child_process'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { stripVTControlCharacters } from 'node:util'
import { ForkbenchError } from '../../../errors/error.js'
import { findBinary } from '../../../foundry/binaries.js'
import type { StartContext } from '../../environment.js'
import { type Flags, toArguments } from './flags.js'
import { startWatchdog } from './watchdog.js'

/** A running Anvil process. */
export type Anvil = {
  url: string
  /** Throws if Anvil has stopped, with the end of what it wrote to stderr. */
  assertAlive(): Promise<void>
  stop(): Promise<void>
}

const HOST = '127.0.0.1'
const START_LIMIT = 120_000
const EMPTY_CONFIG = fileURLToPath(new URL('../../../../assets/foundry.toml', import.meta.url))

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

async function launch(binary: string, args: string[], cwd: string): Promise<Anvil> {
  const env = anvilEnvironment(args)
  const child = spawn(binary, args, { cwd, env, stdio: ['ignore', 'pipe', 'pipe'] })
  const exit = supervise(child)
  const port = await Promise.race([listeningPort(child), exit])
  if (typeof port !== 'number') throw port
  return {
    url: `http://${HOST}:${port}`,
    async assertAlive() {
      // A worker can see the socket close just before we see the exit.
      const error = await Promise.race([exit, sleep(20)])
      if (error) throw error
    },
    async stop() {
      // It has no state to save, so it needs no time to shut down.
      child.kill('SIGKILL')
      await exit
    },
  }
}

function anvilEnvironment(args: string[]): NodeJS.ProcessEnv {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(FOUNDRY_|DAPP_|FORKBENCH_)|_proxy$/i.test(name),
  )
  // Requests come one batch at a time, so more threads help only while it waits for a fork's state.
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
  let stderr = ''
  child.stderr?.on('data', (text) => {
    stderr = `${stderr}${text}`.slice(-2000)
  })
  return new Promise((resolve) => {
    function end(how: string) {
      process.off('exit', kill)
      watchdog?.dismiss()
      const said = stripVTControlCharacters(stderr).trim()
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
