import { existsSync, readFileSync } from 'node:fs'
import { dirname, join, relative, resolve } from 'node:path'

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

type Name = keyof typeof MANAGERS

const MARKERS: [file: string, Name][] = [
  ['pnpm-lock.yaml', 'pnpm'],
  ['pnpm-workspace.yaml', 'pnpm'],
  ['yarn.lock', 'yarn'],
  ['.yarnrc.yml', 'yarn'],
  ['bun.lock', 'bun'],
  ['bun.lockb', 'bun'],
  ['package-lock.json', 'npm'],
]

/** The one that `folder` or its workspace uses; else the one that started this command; else npm. */
export function findPackageManager(
  folder: string,
  userAgent = process.env.npm_config_user_agent,
): PackageManager {
  const name = usedIn(folder) ?? nameAtStart(userAgent) ?? 'npm'
  const isWorkspaceRoot = name === 'pnpm' && existsSync(join(folder, 'pnpm-workspace.yaml'))
  return isWorkspaceRoot ? { ...MANAGERS.pnpm, add: 'pnpm add -D -w' } : MANAGERS[name]
}

function usedIn(folder: string): Name | undefined {
  const name =
    nameAtStart(readManifest(folder).packageManager) ??
    MARKERS.find(([file]) => existsSync(join(folder, file)))?.[1]
  const isTop = existsSync(join(folder, '.git')) || dirname(folder) === folder
  return name ?? (isTop ? undefined : usedIn(dirname(folder)))
}

function nameAtStart(text: unknown): Name | undefined {
  return /^(npm|pnpm|yarn|bun)[@/]/.exec(`${text}`)?.[1] as Name | undefined
}

/**
 * What to give the package manager for forkbench, which is not on npm: a bare name would install
 * someone else's package. `npx` notes the tarball that it ran beside its copy, which is at `home`.
 */
export function forkbenchSource(folder: string, home: string): string {
  const owner = resolve(home, '../..')
  const spec = `${readManifest(owner).dependencies?.forkbench}`
  if (!/^file:.*\.tgz$/.test(spec)) return "forkbench@<the path of forkbench's tarball>"
  const path = relative(folder, resolve(owner, spec.slice('file:'.length)))
  const source = `forkbench@${path.startsWith('../') ? '' : './'}${path}`
  return /^[\w@./+-]+$/.test(source) ? source : `'${source.replaceAll("'", `'\\''`)}'`
}

type Manifest = { packageManager?: unknown; dependencies?: Record<string, unknown> }

/** A damaged package.json is for the package manager to complain of. */
function readManifest(folder: string): Manifest {
  try {
    return JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')) ?? {}
  } catch {
    return {}
  }
}
