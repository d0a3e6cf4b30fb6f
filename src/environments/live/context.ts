import type { PrivateKeyAccount } from 'viem'
import type { LiveConnection } from './connection.js'
import { deriveAccounts, readKey } from './keys.js'
import type { Ledger } from './ledger.js'
import { createPublicAccountGuard } from './public-accounts.js'
import { openReader } from './reader.js'

/** What every part of the live environment works with. */
export type LiveContext = ReturnType<typeof openContext>

/** Connects to the endpoints and reads the key. `saveLedger` hands the ledger to the main process. */
export function openContext(
  connection: LiveConnection,
  ledger: Ledger,
  saveLedger: () => Promise<void>,
) {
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
