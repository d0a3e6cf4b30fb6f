// Ways to ask a provider which accounts and slots a call reads. Only their names are taken from the
// answers, so a wrong answer can waste a request but cannot change a value.
import { z } from 'zod'
import { getOrMake } from '../../../memo/memo.js'
import { isKind } from '../../errors.js'
import { firstThatWorks, type ProviderAtBlock } from './provider.js'

/** A call that is about to run on the fork. */
export type ExpectedCall = { from?: string; to?: string; data?: string; value?: string }

/** The accounts that a call touches, each with the slots that it reads there. */
export type AccessList = { address: string; storageKeys: string[] }[]

/** Keeps a trace of every step to some megabytes, on nodes that take a limit. */
const MOST_STEPS = 50_000

const address = z.string().regex(/^0x[0-9a-f]{40}$/i)
const word = z.string().regex(/^(0x)?[0-9a-f]{1,64}$/i)

const created = z.object({
  accessList: z.array(z.object({ address, storageKeys: z.array(word) })).nullable(),
})
const prestate = z.record(
  address,
  z.object({ code: z.string().optional(), storage: z.record(word, z.unknown()).optional() }),
)
const steps = z.object({
  structLogs: z.array(
    z.object({ op: z.string(), depth: z.number(), stack: z.array(z.string()).nullish() }),
  ),
})

/** Makes a function that names what a call reads, by the first method that the provider serves. */
export function createAccessListFinder() {
  return firstThatWorks([fromCreateAccessList, fromPrestateTracer, fromSteps])
}

async function fromCreateAccessList(provider: ProviderAtBlock, call: ExpectedCall) {
  return created.parse(await simulate(provider, 'eth_createAccessList', call)).accessList ?? []
}

async function fromPrestateTracer(provider: ProviderAtBlock, call: ExpectedCall) {
  const trace = await simulate(provider, 'debug_traceCall', call, { tracer: 'prestateTracer' })
  // The trace also lists the sender and the fee recipients, which Anvil may never ask for.
  return Object.entries(prestate.parse(trace))
    .filter(([, { code = '0x' }]) => code !== '0x')
    .map(([address, { storage = {} }]) => ({ address, storageKeys: Object.keys(storage) }))
}

/** For nodes that have only the default tracer, as Hardhat's has. */
async function fromSteps(provider: ProviderAtBlock, call: ExpectedCall): Promise<AccessList> {
  const options = { disableMemory: true, disableStorage: true, limit: MOST_STEPS }
  const { structLogs } = steps.parse(await simulate(provider, 'debug_traceCall', call, options))
  const slots = new Map<string, string[]>()
  // The account whose storage each depth uses. A contract that is being created has none yet.
  const owners: (string | undefined)[] = []
  owners[structLogs[0]?.depth ?? 1] = call.to?.toLowerCase()
  for (const { op, depth, stack } of structLogs) {
    const owner = owners[depth]
    if ((op === 'SLOAD' || op === 'SSTORE') && owner)
      getOrMake(slots, owner, () => []).push(word.parse(stack?.at(-1)))
    else if (op === 'CALL' || op === 'STATICCALL') owners[depth + 1] = toAddress(stack?.at(-2))
    else if (op === 'DELEGATECALL' || op === 'CALLCODE') owners[depth + 1] = owner
    else if (op.startsWith('CREATE')) owners[depth + 1] = undefined
  }
  return [...slots].map(([address, storageKeys]) => ({ address, storageKeys }))
}

function toAddress(stackItem: string | undefined): string {
  return `0x${word.parse(stackItem).replace(/^0x/, '').padStart(40, '0').slice(-40)}`.toLowerCase()
}

/** The sender has ether on the fork only. Nodes ask for none when no sender is named. */
function simulate(
  { request, block }: ProviderAtBlock,
  method: string,
  { from, to, data, value }: ExpectedCall,
  ...options: object[]
): Promise<unknown> {
  return request(method, [{ from, to, data, value }, block, ...options]).catch((error) =>
    isKind(error, 'insufficient-funds') && (from || value)
      ? request(method, [{ to, data }, block, ...options])
      : Promise.reject(error),
  )
}
