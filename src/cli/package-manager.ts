import { existsSync } from 'node:fs'
import { join, relative, resolve } from 'node:path'
import { detect, getUserAgent } from 'package-manager-detector/detect'
import { z } from 'zod'
import { quoted } from '../base/git.js'
import { readNote } from '../files/read.js'

/** The commands of a package manager. */
export type PackageManager = {
  /** Adds development dependencies. */
  add: string
  /** Runs an installed tool. */
  exec: string
  /** The commands that install from the lock file on a GitHub runner. */
  ci: string[]
  /** The peers of our peers, which it does not install by itself. */
  peers: string[]
}

const MANAGERS = {
  npm: { add: 'npm install -D', exec: 'npx', ci: ['npm ci'], peers: [] },
  pnpm: {
    add: 'pnpm add -D',
    exec: 'pnpm exec',
    ci: ['corepack enable', 'pnpm install --frozen-lockfile'],
    peers: [],
  },
  yarn: {
    add: 'yarn add -D',
    exec: 'yarn',
    // Yarn 1 knows only this flag, and later ones take it for `--immutable`.
    ci: ['corepack enable', 'yarn install --frozen-lockfile'],
    peers: ['vite'],
  },
  bun: {
    add: 'bun add -d',
    exec: 'bunx',
    ci: ['npm install --global bun', 'bun install --frozen-lockfile'],
    peers: [],
  },
} satisfies Record<string, PackageManager>

const manifest = z.object({ dependencies: z.object({ forkbench: z.string() }) })

/** The one that `folder` or its workspace uses; else the one that started this command; else npm. */
export async function findPackageManager(folder: string): Promise<PackageManager> {
  const used = await detect({ cwd: folder, stopDir: (each) => existsSync(join(each, '.git')) })
  const name = (used?.name ?? getUserAgent())?.replace(/@.*/, '') ?? 'npm'
  const isWorkspaceRoot = name === 'pnpm' && existsSync(join(folder, 'pnpm-workspace.yaml'))
  if (isWorkspaceRoot) return { ...MANAGERS.pnpm, add: 'pnpm add -D -w' }
  return MANAGERS[name as keyof typeof MANAGERS] ?? MANAGERS.npm
}

/**
 * What to give the package manager for forkbench, which is not on npm: a bare name would install
 * someone else's package. `npx` notes the tarball that it ran beside its copy, which is at `home`.
 */
export function forkbenchSource(folder: string, home: string): string {
  const owner = resolve(home, '../..')
  const spec = readNote(join(owner, 'package.json'), manifest)?.dependencies.forkbench ?? ''
  if (!/^file:.*\.tgz$/.test(spec)) return "forkbench@<the path of forkbench's tarball>"
  const path = relative(folder, resolve(owner, spec.slice('file:'.length)))
  return quoted(`forkbench@${path.startsWith('../') ? '' : './'}${path}`)
}
