import { parseArgs } from 'node:util'
import { listProbes } from '../probes/catalogue.js'
import type { ProbeOptions } from '../probes/options.js'
import { runProbes } from '../probes/run.js'
import { probeReport } from '../reports/sections/probe-report.js'
import { toEndpoint } from './endpoint.js'
import { badUsage, type OutputFlags, reportPrinter, single } from './output.js'
import { clearProgress, showProgress } from './progress.js'

const PASSED_ON = ['chain', 'concurrency', 'samples', 'timeout', 'duration', 'rate'] as const
const INTERRUPTED = 130

type RpcFlags = OutputFlags &
  Partial<Record<(typeof PASSED_ON)[number] | 'probe' | 'reference' | 'region', unknown>> & {
    research?: boolean
    authorized?: boolean
    list?: boolean
  }

/** `forkbench rpc`: probes endpoints, prints the report and gives the exit code. */
export async function rpc(urls: string[], flags: RpcFlags): Promise<number> {
  if (flags.list) {
    for (const { name, group, description } of listProbes())
      console.log(`${name.padEnd(21)}${group.padEnd(10)}${description}`)
    return 0
  }
  if (urls.length === 0) throw badUsage('No URL was given.', 'Run `forkbench rpc <url…>`.')
  const print = reportPrinter(flags)
  const interruption = new AbortController()
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => interruption.abort())
  const reference = single(flags.reference, '--reference')
  // cac would round an address to a number.
  const typed = parseArgs({ options: { address: { type: 'string' } }, strict: false }).values
  const run = await runProbes({
    ...(Object.fromEntries(PASSED_ON.map((name) => [name, flags[name]])) as Partial<ProbeOptions>),
    urls: urls.map((url, index) => toEndpoint(`${url}`, `URL ${index + 1}`)),
    reference: reference === undefined ? undefined : toEndpoint(reference, '--reference'),
    probes: probesOf(flags),
    authorized: flags.authorized === true,
    region: single(flags.region, '--region'),
    address: typed.address as string | undefined,
    signal: interruption.signal,
    onProgress: ({ probe, endpoint, begun, total }) =>
      showProgress(`[${begun}/${total}] ${probe} on ${endpoint}`),
  })
  clearProgress()
  print(probeReport(run))
  if (run.interrupted) return INTERRUPTED
  return run.healthy ? 0 : 1
}

function probesOf({ probe, research }: RpcFlags): string[] | undefined {
  const names = [probe ?? []]
    .flat()
    .flatMap((list) => `${list}`.split(',').map((name) => name.trim()))
  if (research) return ['all', ...names]
  return names.length > 0 ? names : undefined
}
