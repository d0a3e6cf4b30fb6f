// Apart from forge.ts so that a worker can use it without loading execa.
import { ForkbenchError } from '../errors/error.js'
import { withoutSecrets } from './messages.js'

/** What a forge command printed. */
export type Output = { stdout: string; stderr: string }

/** Settings that change no artifact, and that would slow a build or fail one that compiled. */
export const QUIET_BUILD = {
  NO_COLOR: '1',
  FOUNDRY_LINT_LINT_ON_BUILD: 'false',
  FOUNDRY_NAMES: 'false',
  FOUNDRY_SIZES: 'false',
  // The cache is the only list of which files in `out` are today's.
  FOUNDRY_CACHE: 'true',
}

/** Throws with forge's own words if it failed. */
export function checkBuilt(result: Output & { failed: boolean; shortMessage?: string }): Output {
  if (!result.failed) return result
  const output = withoutSecrets(result.stderr || result.stdout || `${result.shortMessage}`).trim()
  throw new ForkbenchError('BUILD_FAILED', `forge build failed:\n\n${output}\n`, adviceFor(output))
}

function adviceFor(output: string): string {
  return /error sending request|can't install|no compiler versions|not installed|missing solc/i.test(
    output,
  )
    ? 'If this machine cannot download solc, run `npm install -D solc` and set `solc = "./node_modules/.bin/forkbench-solc"` in foundry.toml.'
    : 'Fix what forge reports, then run again.'
}
