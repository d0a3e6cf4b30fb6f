import type { Ask, Connection } from './environment.js'
import type { ChainNode } from './node.js'

/** Opens a worker's side of a started environment, loading only the code of its kind. */
export async function connect(connection: Connection, ask: Ask): Promise<ChainNode> {
  return connection.kind === 'live'
    ? (await import('./live/node.js')).connectLive(connection, ask)
    : (await import('./anvil/node.js')).connectAnvil(connection, ask)
}
