import { chainById } from '../../environments/chains.js'
import { ForkbenchError } from '../../errors/error.js'
import { isKind } from '../../rpc/errors.js'
import type { Finding, Probe } from '../probe.js'

function against(name: string, actual: number, expected: number | undefined): Finding {
  const known = chainById(actual)?.name
  const said = `${actual}${known ? ` (${known})` : ''}`
  const data = { [name]: actual, expected }
  if (expected === undefined || expected === actual) return { status: 'pass', summary: said, data }
  const error = new ForkbenchError(
    'WRONG_CHAIN',
    `Its ${name} is ${said}, and ${expected} was expected.`,
    'Check the URL.',
  )
  return { status: 'fail', summary: `${said}, and not ${expected}`, data, errors: [error] }
}

/** Providers often leave these out, which harms no benchmark. */
function unlessUnsupported(error: unknown): Finding {
  if (isKind(error, 'method-unsupported'))
    return { status: 'warn', summary: 'not served', errors: [error] }
  throw error
}

export const chainId: Probe = {
  name: 'chainId',
  group: 'health',
  description: 'The chain id, against the expected one',
  run: async (target) =>
    against('chainId', await target.number('eth_chainId'), target.settings.chain),
}

export const netVersion: Probe = {
  name: 'netVersion',
  group: 'health',
  description: 'The network id, against the expected or the reported chain id',
  run: (target) =>
    target.number('net_version').then(async (id) => {
      const expected =
        target.settings.chain ?? (await target.number('eth_chainId').catch(() => undefined))
      return against('netVersion', id, expected)
    }, unlessUnsupported),
}

export const clientVersion: Probe = {
  name: 'clientVersion',
  group: 'health',
  description: "The node's software",
  run: (target) =>
    target.request('web3_clientVersion').then((result): Finding => {
      const version = target.redact(`${result}`).slice(0, 200)
      return { status: 'pass', summary: version, data: { clientVersion: version } }
    }, unlessUnsupported),
}
