#!/usr/bin/env node
import { createRequire } from 'node:module'
import { type Command, cac } from 'cac'
import { ForkbenchError, messageOf } from '../errors/error.js'
import { printable } from '../reports/renderers/text.js'
import { withoutUrlSecrets } from '../rpc/redact.js'
import { badUsage, withOutputFlags } from './output.js'

const SEE_HELP = 'Run `forkbench --help` for the commands and their flags.'

const NO_SOURCES = "Leave the contracts' source out of the report"

// Each action loads its own code, and resolves to the exit code: 0, or 1 when a check failed.
const cli = cac('forkbench')

withGateFlags(
  cli.command('run [...filters]', "Measure forge tests and benches; takes vitest's flags"),
)
  .option('--base <ref>', "Compare with today's tests on that ref's contracts; needs no baseline")
  .option('-u, --update', 'Write the baseline')
  .option('--explain', 'Name the cause of each change')
  .option('--skip <name>', 'Leave out a forge test or test contract; repeatable')
  .allowUnknownOptions()
  .example('  forkbench run --base main --explain')
  .example('  forkbench run test/Vault.t.sol -t deposit')
  .action(async () => (await import('./run.js')).run(wordsAfter('run')))

cli
  .command('init', 'Add a config and a first bench file to a Foundry repo')
  .option('--workflow', 'Also write a GitHub workflow that checks pull requests')
  .action(async (flags) => (await import('./init.js')).init(flags))

withGateFlags(
  withOutputFlags(
    cli.command('compare <base> <head>', 'Before and after; <base> may be a git ref'),
  ),
)
  .option('--accept <baseline>', "The head's own baseline: a rise that it holds passes")
  .option('--baseline <path>', "The file to read at a git ref (default: the run's baseline)")
  .option('--accepted-by <reason>', 'Every rise passes, and the report gives this reason')
  .option('--no-sources', NO_SOURCES)
  .example('  forkbench compare origin/main .forkbench/latest.json --format markdown')
  .action(async (base, head, flags) => (await import('./compare.js')).compare(base, head, flags))

cli.command('baseline', "Print the baseline's path, as the config has it").action(async () => {
  console.log((await (await import('./config-file.js')).readSettings()).baseline)
  return 0
})

cli
  .command('export [run]', "Write a run's gas as forge's snapshots/<group>.json")
  .option('--dir <folder>', 'Where to write', { default: 'snapshots' })
  .option('--environment <name>', 'Which environment, when the run has several')
  .action(async (run, flags) => (await import('./export.js')).exportSnapshots(run, flags))

withOutputFlags(cli.command('report [run]', 'Render a run, its environments side by side'))
  .option('--by <grouping>', '`function` gives one row for each contract function')
  .option('--no-sources', NO_SOURCES)
  .action(async (run, flags) => (await import('./report.js')).report(run, flags))

withOutputFlags(cli.command('history [filter]', "Each measurement over the baseline's commits"))
  .option('--baseline <path>', 'The file to follow (default: forkbench.baseline.json)')
  .option('--limit <count>', "Only the baseline's latest commits")
  .example('  forkbench history transfer --format html --output history.html')
  .action(async (filter, flags) => (await import('./history.js')).history(filter, flags))

withOutputFlags(
  cli.command(
    'replay [address] [...values]',
    "Run a contract's past transactions on today's build",
  ),
)
  .option('--with <contract>', 'The contract to put in place of the deployed code')
  .option('--rpc <url or alias>', 'An endpoint with old state; not needed once recorded')
  .option('--tx <hash>', 'Only this transaction; repeatable')
  .option('--from-block <number>', 'The first block (default: 10,000 before the last)')
  .option('--to-block <number>', 'The last block (default: the newest)')
  .option('--limit <count>', 'The newest so many (default: 100, or 1,000 with --from-block)')
  .option('--args <values>', "The constructor's arguments, a word for each")
  .option('--chain <name or id>', 'The chain that the endpoint or the recording should be of')
  .option('--ether-price <price>', 'Also show costs in a currency')
  .option('--currency <name>', 'Its name (default: USD)')
  .example('  forkbench replay 0x… --with VaultV2 --rpc base')
  .action(async (_address, _values, flags) =>
    (await import('./replay.js')).replay(wordsAfter('replay'), flags),
  )

cli
  .command('prices <rpc>', "Save a chain's prices for the local chain to charge")
  .option('--block <number>', 'The block to read (default: the newest)')
  .option('--out <file>', 'Where to write (default: forkbench.prices.json)')
  .example('  forkbench prices BASE_RPC_URL')
  .action(async (rpc, flags) => (await import('./prices.js')).prices(rpc, flags))

withOutputFlags(cli.command('rpc [...urls]', 'Probe endpoints, and compare them'))
  .option('--probe <names>', 'Probes or groups, separated by commas (default: health,latency)')
  .option('--research', 'Run every probe')
  .option('--authorized', 'You may put load on these endpoints')
  .option('--list', 'List the probes')
  .option('--chain <name or id>', 'The chain that they should be on')
  .option('--reference <url>', 'An endpoint to measure the drift of heads against')
  .option('--region <name>', 'Where this is run from')
  .option('--samples <count>', 'Rounds of the latency probe (default: 20)')
  .option('--concurrency <count>', 'Endpoints probed at once (default: 4)')
  .option('--timeout <ms>', 'For one request (default: 5000)')
  .option('--duration <ms>', 'Of throughput, wsStability and wsSubscription (default: 5000)')
  .option('--rate <count>', 'Requests a second that throughput offers (default: 100)')
  .option('--address <address>', 'Narrows the logs that responseSizeLimit asks for')
  .action(async (urls, flags) => (await import('./rpc.js')).rpc(urls, flags))

cli
  .command('comment <file>', 'Keep one pull-request comment up to date with a Markdown file')
  .option('--pr <number>', "The pull request (default: the workflow event's)")
  .option('--key <name>', 'Keeps this comment apart from those of other jobs')
  .action(async (file, flags) => (await import('./comment.js')).comment(file, flags))

cli.help().version(createRequire(import.meta.url)('../../package.json').version)

/** A command's words as they were typed. cac turns `0x…` into numbers, and knows no flag of vitest's. */
function wordsAfter(name: string): string[] {
  return process.argv.slice(process.argv.indexOf(name, 2) + 1)
}

function withGateFlags(command: Command): Command {
  return command
    .option('--tolerance <rise>', "A rise that passes: 100, 0.5% or 'pattern=2%'; repeatable")
    .option('--size-tolerance <rise>', 'The same, for compressed size alone')
    .option('--gate-live', 'Also fail on regressions in live environments')
    .option('--strict', 'Also fail when the baseline is out of date (--no-strict: do not)')
}

async function main(): Promise<number> {
  const { args, options } = cli.parse(process.argv, { run: false })
  if (options.help || (options.version && !cli.matchedCommand)) return 0
  if (cli.matchedCommand) return await cli.runMatchedCommand()
  throw badUsage(
    args[0] ? `Unknown command "${withoutUrlSecrets(args[0])}".` : 'No command was given.',
    SEE_HELP,
  )
}

function explain(error: unknown): string {
  if (error instanceof ForkbenchError) return error.message
  if (error instanceof Error && error.name === 'CACError')
    return `${withoutUrlSecrets(error.message)}. ${SEE_HELP}`
  return (error instanceof Error && error.stack) || messageOf(error)
}

// `forkbench report | head` closes the pipe early, which is no fault and changes no verdict.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code === 'EPIPE') return
  console.error(`forkbench: could not write to stdout (${error.code}).`)
  process.exit(2)
})

const exitCode = await main().catch((error) => {
  console.error(`forkbench: ${explain(error).split('\n').map(printable).join('\n')}`)
  return 2
})
// vitest reports a start-up error only while the exit code is unset, so 0 is never assigned.
if (exitCode !== 0) process.exitCode = exitCode
