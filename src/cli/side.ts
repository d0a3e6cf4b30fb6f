// The process that measures one side of `forkbench run --base`. It takes a `Side`'s file and vitest's flags.
import { readFileSync } from 'node:fs'
import { command } from '../vitest/main/command.js'
import { startForge, startVitest } from './start-vitest.js'

const [path = '', ...args] = process.argv.slice(2)
command.side = JSON.parse(readFileSync(path, 'utf8'))
command.skip = command.side?.skip

// Its input ends when the run that started it ends or gives up.
process.stdin.on('end', () => process.exit(2))
process.stdin.resume().unref()

await startForge(args.find((arg) => arg.startsWith('--config='))?.slice('--config='.length))
await startVitest(args)
