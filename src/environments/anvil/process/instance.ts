import { randomBytes } from 'node:crypto'
import { rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { stripVTControlCharacters } from 'node:util'
import { execa, type ResultPromise } from 'execa'
import { Instance } from 'prool'
import { ForkbenchError } from '../../../errors/error.js'
import { findBinary } from '../../../foundry/binaries.js'
import type { StartContext } from '../../environment.js'
import { type Flags, toArguments } from './flags.js'
import { startWatchdog } from './watchdog.js'

/** A running Anvil process. */
export type Anvil = {
  /** The path of its IPC socket, for `openSocket`. */
  address: string
  /** Throws if Anvil has stopped, with the end of its stderr. `isSilent`: its socket has closed. */
  assertAlive(isSilent?: boolean): Promise<void>
  stop(): Promise<void>
}

type Launch = { binary: string; flags: Flags; extra: string[]; cwd: string }

const HOST = '127.0.0.1'
const START_LIMIT = 120_000
/** macOS takes no longer path for a socket, and Linux only four bytes more. */
const SOCKET_PATH_BYTES = 103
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

/** The watchdog ends Anvil with this process, so execa need not. */
const PROCESS_OPTIONS = {
  stdin: 'ignore',
  buffer: { stdout: false },
  extendEnv: false,
  reject: false,
  cleanup: false,
} as const

/** Starts Anvil. A flag among the user's `extra` arguments replaces ours of the same name. */
export async function startAnvil(
  flags: Flags,
  extra: string[],
  context: Pick<StartContext, 'root' | 'anvil'>,
) {
  const binary = findBinary('anvil', context.anvil, context.root)
  const launchWith = (own: Flags) => launch({ binary, flags: own, extra, cwd: context.root })
  return launchWith(flags).catch((error: Error) => {
    const { '--network': network, ...rest } = flags
    if (!network || !error.message.includes("unexpected argument '--network'")) throw error
    // Before 1.7 each network had a flag of its own, and Ethereum had none.
    return launchWith(network === 'optimism' ? { ...rest, '--optimism': true } : rest)
  })
}

async function launch(parameters: Launch): Promise<Anvil> {
  const instance = anvilInstance(parameters)
  await instance.start()
  const { address, exit } = instance._internal
  return {
    address,
    async assertAlive(isSilent) {
      // The socket closes before we see the exit, and on a busy machine long before.
      const error = await Promise.race([exit, isSilent && sleep(5000, undefined, { ref: false })])
      if (error) throw error
    },
    stop: () => instance.stop(),
  }
}

/**
 * prool's own Anvil instance stops at any text on stderr, and hides the process id that the watchdog
 * needs to end Anvil when vitest is killed outright.
 */
const anvilInstance = Instance.define(({ binary, flags, extra, cwd }: Launch) => {
  const running: { address: string; exit?: Promise<ForkbenchError> } = { address: '' }
  let child: ResultPromise<typeof PROCESS_OPTIONS> | undefined
  return {
    name: 'anvil',
    host: HOST,
    port: 0,
    _internal: running,
    async start(_, { setEndpoint }) {
      const socket = newSocketPath()
      const args = toArguments({ ...COMMON_FLAGS, '--ipc': socket, ...flags }, extra)
      child = execa(binary, args, { ...PROCESS_OPTIONS, cwd, env: anvilEnvironment(args) })
      running.exit = supervise(child, socket)
      const limit = setTimeout(() => child?.kill('SIGKILL'), START_LIMIT)
      const started = await Promise.race([listening(child.stdout), running.exit])
      clearTimeout(limit)
      if (started instanceof ForkbenchError) throw started
      // The user's own `--ipc` replaces ours.
      running.address = started.socket ?? socket
      setEndpoint?.({ port: started.port })
    },
    async stop() {
      // It has no state to save, so it needs no time to shut down.
      child?.kill('SIGKILL')
      await running.exit
    },
  }
})

function newSocketPath(): string {
  const name = `forkbench-${randomBytes(8).toString('hex')}.ipc`
  if (process.platform === 'win32') return `\\\\.\\pipe\\${name}`
  const path = join(tmpdir(), name)
  return Buffer.byteLength(path) > SOCKET_PATH_BYTES ? join('/tmp', name) : path
}

function anvilEnvironment(args: string[]): NodeJS.ProcessEnv {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(FOUNDRY_|DAPP_|FORKBENCH_)|_proxy$/i.test(name),
  )
  // Requests mostly come one batch at a time, so more threads help only while it waits for a fork's state.
  const threads = args.includes('--fork-url') ? {} : { TOKIO_WORKER_THREADS: '1' }
  return {
    ...Object.fromEntries(inherited),
    ...threads,
    FOUNDRY_CONFIG: EMPTY_CONFIG,
    NO_PROXY: HOST,
  }
}

function listening(stdout: Readable): Promise<{ port: number; socket?: string }> {
  let banner = ''
  return new Promise((resolve) => {
    stdout.setEncoding('utf8').on('data', function read(text) {
      banner += text
      const port = /Listening on \S+:(\d+)\s/.exec(banner)?.[1]
      if (!port) return
      stdout.off('data', read).resume()
      resolve({ port: Number(port), socket: /^IPC path: (.+)$/m.exec(banner)?.[1] })
    })
  })
}

/** Sees to it that the child ends with this process. Resolves when it has ended, with the reason. */
async function supervise(child: ResultPromise<typeof PROCESS_OPTIONS>, socket: string) {
  const watchdog = child.pid === undefined ? undefined : startWatchdog({ pid: child.pid, socket })
  const { signal, exitCode, code, stderr = '' } = await child
  watchdog?.dismiss()
  if (process.platform !== 'win32') rmSync(socket, { force: true })
  const said = stripVTControlCharacters(stderr.slice(-2000)).trim()
  return new ForkbenchError(
    'ANVIL_DIED',
    `Anvil stopped (${signal ?? code ?? `exit code ${exitCode}`}).${said && ` It said:\n${said}`}`,
    'Check `anvilArgs`, the Anvil version and free memory, then run again.',
  )
}
