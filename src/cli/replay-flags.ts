import { parseArgs } from 'node:util'
import type { Address, Hex } from 'viem'
import { type ChainName, chainNames, describeChain } from '../environments/chains.js'
import { badUsage, single, wholeNumber } from './output.js'

/** What `readReplayFlags` gives. */
export type ReplayFlags = ReturnType<typeof readReplayFlags>

const SINGLE = [
  'with',
  'rpc',
  'from-block',
  'to-block',
  'limit',
  'chain',
  'ether-price',
  'currency',
  'format',
  'output',
]

const OPTIONS = Object.fromEntries(
  [...SINGLE, 'tx', 'args'].map((name) => [name, { type: 'string' as const }]),
)

const EXAMPLE =
  'Run `forkbench replay <address> --with <Contract> --rpc <url>`, or `forkbench replay --tx <hash> --rpc <url>`.'

/** Reads the words after `replay`. cac has checked the flags' names, and would round what is hex. */
export function readReplayFlags(words: string[]) {
  const given = valuesByFlag(words)
  const one = (name: string) => {
    const values = given.get(name)
    return single(values?.length === 1 ? values[0] : values, `--${name}`)
  }
  const whole = (name: string, least: number) => wholeNumber(one(name), `--${name}`, least)
  const flags = {
    address: addressIn(given.get('') ?? []),
    hashes: given.get('tx')?.map(toHash),
    contract: one('with'),
    args: given.get('args'),
    rpc: one('rpc'),
    fromBlock: whole('from-block', 0),
    toBlock: whole('to-block', 0),
    limit: whole('limit', 1),
    chainId: chainNames.includes(one('chain') as ChainName)
      ? describeChain(one('chain') as ChainName).id
      : whole('chain', 1),
    etherPrice: toPrice(one('ether-price')),
    currency: one('currency'),
  }
  if (!flags.address && !flags.hashes)
    throw badUsage('No address or transaction was given.', EXAMPLE)
  const range = ['from-block', 'to-block', 'limit'].find((name) => given.has(name))
  if (flags.hashes && range)
    throw badUsage(`--${range} bounds a search, and --tx needs none.`, 'Leave one of them out.')
  if (flags.args && !flags.contract)
    throw badUsage('--args are for the constructor of a new contract.', 'Name that with --with.')
  return flags
}

/** `--args` takes all the words that follow it, as forge's `--constructor-args` does. */
function valuesByFlag(args: string[]): Map<string, string[]> {
  const values = new Map<string, string[]>()
  let last = ''
  for (const token of parseArgs({ args, options: OPTIONS, strict: false, tokens: true }).tokens) {
    if (token.kind === 'option-terminator') continue
    if (token.kind === 'option') last = token.name
    const name = token.kind === 'option' || last === 'args' ? last : ''
    values.set(name, [...(values.get(name) ?? []), token.value ?? ''])
  }
  return values
}

/** No error quotes what it was given, which may be a key or a URL that holds one. */
function addressIn(words: string[]): Address | undefined {
  const [address, ...more] = words
  if (more.length > 0) throw badUsage('More than one address was given.', EXAMPLE)
  if (address === undefined || /^0x[\da-f]{40}$/i.test(address))
    return address?.toLowerCase() as Address | undefined
  throw badUsage('The address is not 0x and 40 hex digits.', EXAMPLE)
}

function toHash(text: string): Hex {
  if (/^0x[\da-f]{64}$/i.test(text)) return text.toLowerCase() as Hex
  throw badUsage('--tx is not a transaction hash.', 'Give 0x and 64 hex digits.')
}

function toPrice(text: string | undefined): number | undefined {
  if (text === undefined) return undefined
  if (Number(text) > 0 && Number.isFinite(Number(text))) return Number(text)
  throw badUsage('--ether-price is not a price.', 'Give a number, such as 3000.')
}
