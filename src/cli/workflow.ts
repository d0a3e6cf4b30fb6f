import { posix } from 'node:path'

/** Where the workflow goes, from the top of the git repo. */
export const WORKFLOW_PATH = '.github/workflows/gas.yml'

/** What differs between repos. Paths are from the top of the git repo. */
type WorkflowOptions = {
  /** The commands that install the dependencies. */
  install: string[]
  /** The folder with the vitest config. */
  folder: string
  /** The folder that forkbench is installed in. */
  action: string
  /** forge's `out` and `cache`. */
  builds: string[]
  /** As `forge --version` gives it, if that could be read. */
  forgeVersion: string | undefined
}

/** The workflow of docs/pull-requests.md, which checks each pull request against its base. */
export function workflowText(options: WorkflowOptions): string {
  const { install, folder, action, builds, forgeVersion } = options
  // A nightly or a development build has no release of its own number.
  const release = /^(\d+\.\d+\.\d+)(-stable|-v[\d.]+)?$/.exec(forgeVersion ?? '')?.[1]
  const foundry = release ? `v${release}` : 'stable'
  const inFolder = (indent: number) =>
    folder === '.' ? '' : `\n${' '.repeat(indent)}working-directory: ${scalar(folder)}`
  const own = (name: string) => posix.join(folder, '.forkbench', name)
  // forge's own cache does not notice that a remapping has changed.
  const settings = ['foundry.toml', 'remappings.txt'].map(
    (name) => `'${posix.join(folder, name).replaceAll("'", "''")}'`,
  )
  const key = `forkbench-\${{ hashFiles(${settings.join(', ')}) }}-`
  const cached = `path: ${lines([...builds, own('base')])}`
  return `# ${WORKFLOW_PATH}
name: Gas
on:
  pull_request:
    types: [opened, synchronize, reopened, labeled, unlabeled]
  merge_group:
permissions:
  contents: read
  pull-requests: write
jobs:
  gas:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
        with:
          submodules: recursive
          fetch-depth: 0
      - uses: foundry-rs/foundry-toolchain@v1
        with:
          version: ${foundry} # The version that your team uses
      - uses: actions/setup-node@v7
        with:
          node-version: 22
${install.map((command) => `      - run: ${command}${inFolder(8)}`).join('\n')}
      - id: builds
        uses: actions/cache/restore@v5
        with:
          ${cached}
          key: ${JSON.stringify(`${key}\${{ github.sha }}`)}
          restore-keys: ${JSON.stringify(key)}
      - uses: ${scalar(`./${action}`)}
        with:${inFolder(10)}
          comment: \${{ github.event.pull_request.head.repo.full_name == github.repository }}
      - if: \${{ !cancelled() && steps.builds.outputs.cache-hit != 'true' }}
        uses: actions/cache/save@v5
        with:
          ${cached}
          key: \${{ steps.builds.outputs.cache-primary-key }}
      - if: \${{ !cancelled() }}
        uses: actions/upload-artifact@v7
        with:
          name: forkbench
          path: ${lines([own('*.json'), own('report.*')])}
          include-hidden-files: true
`
}

function lines(paths: string[]): string {
  return ['|', ...paths].join(`\n${' '.repeat(12)}`)
}

function scalar(path: string): string {
  return /^[a-z.][\w./-]*$/i.test(path) ? path : JSON.stringify(path)
}
