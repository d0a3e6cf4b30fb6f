import assert from 'node:assert/strict'
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { createPool } from 'forkbench/rpc'
import { createClient, http } from 'viem'
import { interleave, millisecondsOf, times } from '../support/rounds.js'

const REQUESTS = 2000

function oneByOne(transport) {
  const client = createClient({ transport })
  return () =>
    millisecondsOf(async () => {
      for (let sent = 0; sent < REQUESTS; sent++)
        assert.equal(await client.request({ method: 'eth_blockNumber' }), '0x1')
    })
}

export async function measure() {
  const server = fork(new URL('../support/echo-server.js', import.meta.url))
  const [url] = await once(server, 'message')
  const pool = createPool({ endpoints: [url] })
  const { ours, viem } = await interleave(
    { ours: oneByOne(pool.transport), viem: oneByOne(http(url)) },
    7,
  )
  await pool.close()
  server.disconnect()
  const each = (total) => `${(total / REQUESTS).toFixed(3)} ms`
  return [
    {
      work: 'A request through the pool, on loopback',
      ours: each(ours),
      beside: `${each(viem)} for viem's http transport`,
      result: `${times(ours / viem)} its time`,
      target: 'at most 1.0×',
      met: ours <= viem,
    },
  ]
}
