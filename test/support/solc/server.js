// One solc for all the repos of a test run. Loading npm's solc and warming it up takes two seconds,
// after which it compiles most test repos in a tenth of one.
import { execFileSync } from 'node:child_process'
import { createHash, randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:net'
import { join } from 'node:path'
import { Worker } from 'node:worker_threads'
import { project, REAL_SOLC } from '../linked-repo.js'

const CACHE = join(project, 'node_modules/.cache/tests/solc')
const END_OF_CALL = '\x04'

/** Serves the `solc` script beside this file, in every process that inherits the environment. */
export async function startSharedSolc() {
  const token = randomUUID()
  const version = execFileSync(process.execPath, [REAL_SOLC, '--version'], { cwd: project })
  const threads = compilerThreads()
  const compile = cached(threads.compile, version)

  async function answer([given, cwd, ...args]) {
    const json = args.pop()
    if (given !== token) throw new Error('This call is not from the test run.')
    return args.includes('--version') ? version : await compile({ cwd, args, json })
  }

  const server = createServer((socket) => {
    let call = ''
    // Some tests kill forge while it waits for solc.
    socket.on('error', () => {})
    socket.setEncoding('utf8').on('data', (text) => {
      call += text
      if (!text.endsWith(END_OF_CALL)) return
      answer(call.slice(0, -1).split('\0')).then(
        (output) => socket.end(`0\n${output}`),
        (error) => socket.end(`1\n${error.stack ?? error}\n`),
      )
    })
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  process.env.SHARED_SOLC = `${server.address().port} ${token}`
  return async () => {
    server.close()
    await threads.stop()
  }
}

/** Starts a thread only when all the others are busy. One that crashes is not used again. */
function compilerThreads() {
  const all = []
  const idle = []
  return {
    async compile(call) {
      const thread = idle.pop() ?? new Worker(new URL('compiler.js', import.meta.url))
      if (!all.includes(thread)) all.push(thread)
      thread.postMessage(call)
      const [output] = await once(thread, 'message')
      idle.push(thread)
      return output
    },
    stop: () => Promise.all(all.map((thread) => thread.terminate())),
  }
}

/** Keeps each output on disk by the hash of its input, as many tests compile the same sources. */
function cached(compile, version) {
  const reader = readFileSync(join(project, 'dist/cli/solc-imports.js'))
  const running = new Map()

  async function compileInto(path, call) {
    const output = await compile(call)
    const draft = `${path}.${randomUUID()}`
    mkdirSync(CACHE, { recursive: true })
    writeFileSync(draft, output)
    renameSync(draft, path)
  }

  return async (call) => {
    const key = createHash('sha256').update(version).update(reader).update(call.json).digest('hex')
    const path = join(CACHE, key)
    if (!existsSync(path) && !running.has(key))
      running.set(
        key,
        compileInto(path, call).finally(() => running.delete(key)),
      )
    await running.get(key)
    return readFileSync(path, 'utf8')
  }
}
