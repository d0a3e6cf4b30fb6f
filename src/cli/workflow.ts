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
}

/** The workflow of docs/pull-requests.md, which checks each pull request against its base. */
export function workflowText({ install, folder, action }: WorkflowOptions): string {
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
      - uses: actions/checkout@v4
        with:
          submodules: recursive
      - uses: actions/setup-node@v4
        with:
          node-version: 22
${install.map((command) => `      - run: ${command}${inFolder(8)}`).join('\n')}
      - uses: ${scalar(`./${action}`)}
        with:${inFolder(10)}
          comment: \${{ github.event.pull_request.head.repo.full_name == github.repository }}
      - if: \${{ !cancelled() }}
        uses: actions/upload-artifact@v4
        with:
          name: forkbench
          path: ${scalar(posix.join(folder, '.forkbench'))}
          include-hidden-files: true
`
}

function scalar(path: string): string {
  return /^[a-z.][\w./-]*$/i.test(path) ? path : JSON.stringify(path)
}
