import type { Chain } from 'viem'
import { z } from 'zod'
import { type EndpointOptions, endpointOptions } from '../rpc/endpoint.js'
import { type ChainName, chainNames } from './chains.js'
import type { EnvironmentOptions } from './environment-options.js'
import { rulesNames } from './rules.js'

function isChain(value: unknown): boolean {
  if (typeof value === 'string') return chainNames.includes(value as ChainName)
  const { id, name } = (value ?? {}) as Partial<Chain>
  return Number.isSafeInteger(id) && typeof name === 'string'
}

const chain = z.custom<ChainName | Chain>(
  isChain,
  `expected one of ${chainNames.join(', ')}, or a viem chain`,
)

/** An unset variable arrives as `undefined` or, in CI, as an empty string. */
const endpoint = z.union([z.string(), endpointOptions, z.undefined()], {
  error: 'expected a URL, an alias from [rpc_endpoints] or { url }',
})
const rpc = z
  .union([endpoint, z.array(endpoint)], {
    error: 'expected a URL, an alias from [rpc_endpoints], { url } or a list of these',
  })
  .optional()
  .transform((given) => [given].flat().filter((item): item is string | EndpointOptions => !!item))

function wholeNumber(bits: number, meaning: string) {
  return z
    .custom<number | bigint | string>(
      (value) =>
        (typeof value !== 'number' || Number.isSafeInteger(value)) &&
        /^\d+$/.test(`${value}`) &&
        BigInt(`${value}`) < 2n ** BigInt(bits),
      `expected ${meaning}, from 0 to 2^${bits} − 1`,
    )
    .transform((value) => BigInt(value))
}

const wei = wholeNumber(64, 'a whole number of wei').optional()
const scalar = wholeNumber(32, 'a whole number').optional()

const MANAGED_FLAG = /^(--host|--port|-p|--fork-url|--rpc-url|-f|--quiet|-q|--silent|--json)(=|$)/
const anvilArgs = z
  .array(
    z
      .string()
      .refine(
        (argument) => !MANAGED_FLAG.test(argument),
        'forkbench sets the host, port, fork URL and logging itself; remove this flag',
      ),
  )
  .default([])

const ETHER = /^\d+(\.\d{1,18})?$/
const ether = z
  .custom<string | number>(
    (value) => typeof value !== 'bigint' && ETHER.test(`${value}`),
    "expected an amount of ether, such as '0.01'",
  )
  .transform((value) => {
    const [whole = '', fraction = ''] = `${value}`.split('.')
    return BigInt(whole + fraction.padEnd(18, '0'))
  })

const variableName = z
  .string()
  .refine(
    (name) => /^[A-Za-z_]\w*$/.test(name) && !/^[0-9a-f]{64}$/i.test(name),
    'expected the name of an environment variable, not the key itself',
  )

const rules = z.enum(rulesNames, `expected one of ${rulesNames.join(', ')}`).optional()

const local = z.strictObject({
  kind: z.literal('local'),
  rules,
  prices: z.string().min(1).optional(),
  fees: z
    .strictObject({
      l2BaseFee: wei,
      l1BaseFee: wei,
      l1BlobBaseFee: wei,
      baseFeeScalar: scalar,
      blobBaseFeeScalar: scalar,
    })
    .default({}),
  anvilArgs,
})

const fork = z.strictObject({
  kind: z.literal('fork'),
  chain,
  rpc,
  block: wholeNumber(53, 'a block number').transform(Number).optional(),
  rules,
  anvilArgs,
})

const attach = z.strictObject({
  kind: z.literal('attach'),
  rpc: z.union([z.string().min(1), endpointOptions], { error: 'expected the URL of your Anvil' }),
  chain: chain.optional(),
})

const live = z.strictObject({
  kind: z.literal('live'),
  chain,
  rpc,
  budget: ether.prefault('0.01'),
  privateKeyEnv: variableName.default('FORKBENCH_PRIVATE_KEY'),
  allowMainnetWrites: z.boolean().default(false),
  allowInsecure: z.array(z.string()).default([]),
  inclusionTimeout: z.number().positive().default(60_000),
  bundler: endpoint.optional(),
})

/** Checks `EnvironmentOptions`, and fills in the defaults. */
export const environmentOptions = z.discriminatedUnion('kind', [local, fork, attach, live], {
  error: "expected { kind: 'local' | 'fork' | 'live' | 'attach' }",
}) satisfies z.ZodType<unknown, EnvironmentOptions>

/** An environment's options once they are checked and have their defaults. */
export type EnvironmentConfig = z.output<typeof environmentOptions>

/** The checked options of one kind of environment. */
export type ConfigOf<Kind> = Extract<EnvironmentConfig, { kind: Kind }>
