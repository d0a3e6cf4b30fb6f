import { resolve } from 'node:path'
import type { Build } from '../foundry/build.js'
import { lazyArtifacts } from '../foundry/lazy-artifacts.js'
import { constructorInputs } from '../measure/abi/arguments.js'
import { createReplayExplainer } from '../replay/explain.js'
import { type Replayed, rowNameOf } from '../replay/functions.js'
import { replayTransactions } from '../replay/replay.js'
import { createRunner } from '../replay/runner.js'
import { byFunction, changesByFunction, costsOf, toPublic } from '../replay/summary.js'
import { replayReport } from '../reports/sections/replay-report.js'
import type { Report } from '../reports/view.js'
import { isAffected } from '../results/replay.js'
import type { Settings } from '../vitest/main/options.js'
import { clearProgress, showProgress } from './progress.js'
import { parseArguments } from './replay-arguments.js'
import type { ReplayFlags } from './replay-flags.js'
import { openSource } from './replay-source.js'

/** Off a terminal every line of progress stays, so there is one for each so many milliseconds. */
const LOG_INTERVAL = 5000
const REDRAW_INTERVAL = 100

type Prepared = { settings: Settings; build: Build | undefined; print(report: Report): void }

/** Finds and replays the transactions, prints the report, and gives the exit code. */
export async function runReplay(flags: ReplayFlags, { settings, build, print }: Prepared) {
  const root = resolve(settings.root)
  const artifacts = lazyArtifacts(build, () => {})
  const artifact = flags.contract === undefined ? undefined : artifacts.get(flags.contract)
  const args = artifact && flags.args && parseArguments(flags.args, constructorInputs(artifact))
  const contract = artifact && { artifact, args, artifacts, build: build as Build }

  const source = await openSource(flags, resolve(settings.recordings), root)
  const { archive, chain } = source
  const progress = createProgress()
  const runner = createRunner(chain.id, { root, anvil: settings.anvil })
  // What a long search has fetched is kept if it is interrupted.
  process.once('exit', archive.recording.save)
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(130))
  try {
    const { address } = flags
    const wanted = flags.hashes ?? { ...flags, toBlock: flags.toBlock ?? (await source.head()) }
    const { transactions, search, caveats, failure } = await replayTransactions(
      { wanted, address, contract },
      { archive, runner, artifacts, build, progress },
    )
    // Transactions that could not be replayed are still worth listing, with their reasons.
    if (failure && transactions.every(({ outcome }) => outcome === 'same')) throw failure

    const explain = createReplayExplainer(artifacts, build)
    const functions = contract
      ? await changesByFunction(transactions, explain)
      : await costsOf(search ? byFunction(transactions) : oneByOne(transactions), explain)
    const { etherPrice = settings.etherPrice, currency = settings.currency } = flags
    clearProgress()
    print(
      replayReport({
        chain,
        address,
        contract: artifact?.name,
        search,
        transactions: transactions.map(toPublic),
        functions,
        fiat: etherPrice === undefined ? undefined : { etherPrice, currency },
        caveats: [...source.caveats, ...caveats],
      }),
    )
    if (failure) throw failure
    return transactions.some(isAffected) ? 1 : 0
  } finally {
    clearProgress()
    await Promise.all([runner.stop(), source.close()])
  }
}

function oneByOne(transactions: Replayed[]): [string, Replayed[]][] {
  return transactions
    .filter(({ comparable }) => comparable)
    .map((each) => [each.function ? rowNameOf(each) : 'no call to the address', [each]])
}

function createProgress(): (line: string) => void {
  const { isTTY } = process.stderr
  let last = performance.now()
  return (line) => {
    if (performance.now() - last < (isTTY ? REDRAW_INTERVAL : LOG_INTERVAL)) return
    last = performance.now()
    showProgress(line)
  }
}
