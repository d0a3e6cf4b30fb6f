import type { PrivateKeyAccount } from 'viem'
import type { LiveConnection } from './connection.js'
import { deriveAccounts, readKey } from './keys.js'
import type { Ledger } from './ledger.js'
import { createPublicAccountGuard, type PublicAccountGuard } from './public-accounts.js'
import { openReader, type Reader } from './reader.js'

/** What every part of the live environment works with. */
export type LiveContext = {
  connection: LiveConnection
  reader: Reader
  ledger: Ledger
  /** Hands the ledger to the main process, where it outlasts this worker. */
  saveLedger(): Promise<void>
  /** Whether the user's private key is set. */
  hasKey: boolean
  /** The accounts of `chain.accounts`. */
  accounts(): PrivateKeyAccount[]
  publicAccounts: PublicAccountGuard
}

/** Connects to the endpoints and reads the user's key. */
export function openContext(
  connection: LiveConnection,
  ledger: Ledger,
  saveLedger: () => Promise<void>,
): LiveContext {
  const key = readKey(connection.root, connection.privateKeyEnv)
  let derived: PrivateKeyAccount[] | undefined
  const accounts = () => (derived ??= deriveAccounts(key))
  return {
    connection,
    reader: openReader(connection, ledger),
    ledger,
    saveLedger,
    hasKey: key !== undefined,
    accounts,
    publicAccounts: createPublicAccountGuard(connection, () => (key ? accounts() : [])),
  }
}
