import { expect, test } from 'vitest'
import { findBinary } from '../../src/foundry/binaries.js'
import { resolveRpcAlias } from '../../src/foundry/rpc-aliases.js'
import { repoAt, scratchFolder } from '../support/repo.js'
import { rpcError, startServer } from '../support/server.js'

test('an alias names the endpoint that forge calls, with the profile and the keys of .env', async () => {
  const paths = []
  const server = await startServer((_, { request }) => {
    paths.push(request.url)
    throw rpcError(-32601, 'Method not found')
  })
  const repo = repoAt(scratchFolder())
  repo.write({
    '.env': `KEY=abc\nFOUNDRY_PROFILE=ci\nCI_URL=${server.url}/ci/$\{KEY}`,
    'foundry.toml': `[profile.default]\noffline = true\nrpc_endpoints = { base = "${server.url}/default" }
      [profile.ci]\nrpc_endpoints = { base = "$\{CI_URL}" }`,
  })
  await repo.start(findBinary('forge'), ['test', '--fork-url', 'base'])
  await repo.start(findBinary('forge'), ['script', 'None', '--rpc-url', 'base'])
  expect(new Set(paths)).toEqual(new Set(['/ci/abc']))
  expect(resolveRpcAlias(repo.root, 'base').url).toBe(`${server.url}/ci/abc`)
})
