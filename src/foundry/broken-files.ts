import { basename, relative, resolve } from 'node:path'
import { openSources } from './outline.js'
import type { ForgeSettings } from './settings.js'
import { originOf, portable, solidityFiles } from './sources.js'

/** One of solc's errors as forge prints it: its message, then the place that it points at. */
const ERROR = /^(\w*Error\b.*(?:\n(?!\w*Error\b|Warning\b).+)*?)\n\s*--> (.+?):\d+:\d+/gm

/**
 * The tests, scripts and mocks that the errors in forge's `output` keep from compiling, each with the error
 * in it or in a file that it imports. Files are relative to the root.
 */
export function brokenFiles(settings: ForgeSettings, output: string): Record<string, string> {
  const { root } = settings
  const errors = [...output.matchAll(ERROR)].map(([, message = '', path = '']) => ({
    file: resolve(root, path),
    message: `${path}: ${message.replace(/\s+/g, ' ')}`,
  }))
  const { reachedFrom } = openSources(settings)
  const files = solidityFiles(settings.src, settings.test, settings.script)
  return Object.fromEntries(
    files.flatMap((path) => {
      const source = portable(relative(root, path))
      if (originOf(settings, source, basename(path, '.sol')) !== 'test') return []
      const reached = reachedFrom(path)
      const error = errors.find(({ file }) => reached.has(file))
      return error ? [[source, error.message]] : []
    }),
  )
}
