import { z } from 'zod'
import { lowerHex as hex } from '../../results/values.js'
import { traceNode } from '../tests/trace.js'

const quantity = hex.transform((value) => BigInt(value))
const count = hex.transform(Number)

/** The line that `forge script --json` prints when the script has run, whether or not it failed. */
export const execution = z.object({
  logs: z.array(z.string()),
  traces: z.array(z.tuple([z.string(), z.object({ arena: z.array(traceNode) })])),
})

/** The line that it prints for a transaction that fails when it is tried on its own. */
export const failedTransaction = z.object({
  arena: z.array(
    z.object({
      trace: z.object({ decoded: z.object({ return_data: z.string().nullish() }).nullish() }),
    }),
  ),
})

/** The line that it prints when it has saved the transactions. */
export const saved = z.object({ transactions: z.string(), sensitive: z.string() })

const authorization = z.object({
  address: hex,
  chainId: count,
  nonce: count,
  r: hex,
  s: hex,
  yParity: count,
})

const transaction = z.object({
  transactionType: z.string(),
  /** What it creates, or else what it calls. */
  contractAddress: hex.nullish(),
  transaction: z.object({
    from: hex,
    to: hex.nullish(),
    gas: quantity,
    value: quantity.nullish(),
    input: hex.nullish(),
    nonce: count,
    accessList: z.array(z.object({ address: hex, storageKeys: z.array(hex) })).nullish(),
    authorizationList: z.array(authorization).nullish(),
    blobVersionedHashes: z.array(hex).nullish(),
  }),
  /** The contracts that its callee or its constructor creates. */
  additionalContracts: z.array(z.object({ address: hex, initCode: hex })).default([]),
  /** The script chose `gas`, as in `token.mint{gas: 90000}()`. */
  isFixedGasLimit: z.boolean().default(false),
})

/** A transaction that a script would broadcast. */
export type ScriptTransaction = z.output<typeof transaction>

/** The file of a dry run. */
export const sequence = z.object({ transactions: z.array(transaction) })

/** Its companion in forge's cache, with the endpoint that each transaction was meant for. */
export const endpoints = z.object({ transactions: z.array(z.object({ rpc: z.string() })) })
