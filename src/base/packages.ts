import { readFileSync } from 'node:fs'
import { join, posix, relative, resolve } from 'node:path'
import { z } from 'zod'
import { ownFolder } from '../files/own-folder.js'
import { readNote } from '../files/read.js'
import { isInside } from '../foundry/sources.js'
import type { Caveat } from '../results/values.js'
import { readCommitted } from './committed-files.js'
import { quoted } from './git.js'
import type { Links } from './links.js'
import type { Sides } from './plan.js'

/** The base's versions of Solidity packages from npm: links to those at hand, caveats for the rest. */
type Packages = { links: Links; caveats: Caveat[] }

/** The most exact first. */
const MANIFESTS = ['package-lock.json', 'pnpm-lock.yaml', 'yarn.lock', 'bun.lock', 'package.json']
const PACKAGE = /^(.*node_modules\/((?:@[^/]+\/)?[^/]+))\//

/**
 * Finds the packages that had another version at the base. git does not hold them, and nothing is
 * downloaded. `compiled` gives the sources of today's build.
 */
export async function basePackages(
  sides: Sides,
  compiled: () => Promise<string[]>,
): Promise<Packages> {
  const { layout, base } = sides
  const found: Packages = { links: new Map(), caveats: [] }
  const manifests = await changedManifests(sides)
  if (manifests.length === 0) return found
  const folders = new Map(
    (await compiled()).flatMap((source) => {
      const [, folder, name] = PACKAGE.exec(source) ?? []
      return folder && name ? [[name, resolve(layout.forge.root, folder)]] : []
    }),
  )
  const store = join(ownFolder(layout.home), 'packages')
  for (const [name, folder] of folders) {
    const [before, after] = (['before', 'after'] as const).map((side) =>
      manifests.map((texts) => versionIn(texts[side], name)).find(Boolean),
    )
    if (!before || before === after || before === installedVersion(folder)) continue
    const spare = join(store, 'node_modules', name)
    if (installedVersion(spare) === before && isInside(layout.top, folder))
      found.links.set(layout.fromTop(folder), spare)
    else {
      const install = `npm install --ignore-scripts --prefix ${quoted(relative('.', store))} ${quoted(`${name}@${before}`)}`
      const message = `${name} was ${before} at ${base.ref}, which is not installed. Both sides used today's, so that change was not compared. To compare it, run \`${install}\`.`
      found.caveats.push({ code: 'BASE_PACKAGE', message })
    }
  }
  return found
}

/** Those in the Foundry project's folder and above it. */
async function changedManifests({ layout, before, now }: Sides) {
  const folders = layout.fromTop(layout.forge.root).split('/')
  const paths = MANIFESTS.flatMap((name) =>
    [...folders.keys(), folders.length].map((depth) =>
      posix.join(...folders.slice(0, folders.length - depth), name),
    ),
  )
  const reading = [...new Set(paths)].flatMap((path) => {
    const committed = before.files.get(path)
    if (!committed || committed.id === now.files.get(path)) return []
    const today = now.files.has(path) ? readFileSync(join(layout.top, path), 'utf8') : ''
    return readCommitted(committed).then((text) => ({ before: text, after: today }))
  })
  return Promise.all(reading)
}

/** A package's version in the text of a lock file of npm, Yarn, pnpm or Bun, or of a package.json. */
export function versionIn(text: string, name: string): string | undefined {
  const escaped = name.replaceAll('.', '\\.')
  const version = '(\\d+\\.\\d+\\.\\d+[\\w.+-]*)'
  const forms = [
    `"node_modules/${escaped}": \\{\\s*"version": "${version}`,
    `^"?${escaped}@.*:\\s+version:? "?${version}`,
    `[\\s'"]/?${escaped}@${version}`,
    `"${escaped}": "[~^=]?${version}`,
  ]
  return forms.map((form) => new RegExp(form, 'm').exec(text)?.[1]).find(Boolean)
}

function installedVersion(folder: string): string | undefined {
  return readNote(join(folder, 'package.json'), z.object({ version: z.string() }))?.version
}
