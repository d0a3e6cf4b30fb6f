import { posix } from 'node:path'

/** Where the workflow goes, from the top of the git repo. */
export const WORKFLOW_PATH = '.github/workflows/gas.yml'

/** What differs between repos. Paths are from the top of the git repo. */
export type WorkflowOptions = {
  /** The commands that install the dependencies. */
  install: string[]
  /** The folder with the vitest config. */
  folder: string
  /** The folder that forkbench is installed in. */
  action: string
  /** As `forge --version` gives it, if that could be read. */
  forgeVersion: string | undefined
}

/** The workflow of docs/pull-requests.md, which checks each pull request against its base. */
export function workflowText({ install, folder, action, forgeVersion }: WorkflowOptions): string {
  // A nightly or a development build has no release of its own number.
  const release = /^(\d+\.\d+\.\d+)(-stable|-v[\d.]+)?$/.exec(forgeVersion ?? '')?.[1]
  const foundry = release ? `v${release}` : 'stable'
  const inFolder = (indent: number) =>
    folder === '.' ? '' : `\n${' '.repeat(indent)}working-directory: ${scalar(folder)}`
  return `# ${WORKFLOW_PATH}
name: Gas
on: pull_request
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
      - uses: foundry-rs/foundry-toolchain@v1
        with:
          version: ${foundry} # The version that your team uses
      - uses: actions/setup-node@v7
        with:
          node-version: 22
${install.map((command) => `      - run: ${command}${inFolder(8)}`).join('\n')}
      - uses: ${scalar(`./${action}`)}
        with:${inFolder(10)}
          comment: \${{ github.event.pull_request.head.repo.full_name == github.repository }}
      - if: \${{ !cancelled() }}
        uses: actions/upload-artifact@v7
        with:
          name: forkbench
          path: ${scalar(posix.join(folder, '.forkbench'))}
          include-hidden-files: true
`
}

function scalar(path: string): string {
  return /^[a-z.][\w./-]*$/i.test(path) ? path : JSON.stringify(path)
}
