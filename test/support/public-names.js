// The public names that are not in the types. It has no vitest in it, because
// scripts/api-snapshot.js uses it too.
import { execFileSync } from 'node:child_process'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { parse } from 'yaml'

/** The commands, flags, variables, action inputs and entry points of the built package in `root`. */
export function readPublicNames(root) {
  const read = (path) => readFileSync(join(root, path), 'utf8')
  const { bin, exports } = JSON.parse(read('package.json'))
  const help = (...command) =>
    execFileSync(process.execPath, [join(root, bin.forkbench), ...command, '--help'], {
      encoding: 'utf8',
    })
  const commands = /Commands:\n(.*?)\n\n/s.exec(help())[1].match(/(?<=^ {2})[a-z-]+/gm)
  const flagsOf = (command) => help(command).match(/(?<=^ {2}(?:-\w, )?)--?[a-z-]+/gm)
  const code = readdirSync(join(root, 'dist'), { recursive: true })
    .filter((path) => path.endsWith('.js'))
    .map((path) => read(join('dist', path)))
    .join('\n')
  const { inputs = {}, outputs = {} } = parse(read('action.yml'))
  const names = [
    ...Object.keys(exports).map((path) => `entry ${path}`),
    ...Object.keys(bin).map((name) => `bin ${name}`),
    ...commands.flatMap((command) => flagsOf(command).map((flag) => `command ${command} ${flag}`)),
    ...code.match(/\bFORKBENCH_[A-Z_]+/g).map((name) => `variable ${name}`),
    ...Object.keys(inputs).map((name) => `action input ${name}`),
    ...Object.keys(outputs).map((name) => `action output ${name}`),
  ]
  return [...new Set(names)].sort()
}
