import { ForkbenchError } from '../errors/error.js'
import { resolveRpcAlias, rpcAliasNames } from '../foundry/rpc-aliases.js'
import type { EndpointOptions } from '../rpc/endpoint.js'
import { hostOf, isEndpointUrl, isKnownPublic } from '../rpc/hosts.js'
import type { ChainFacts } from './chains.js'

type Given = string | EndpointOptions

/** Public endpoints are shared by everyone, so calls to them are spaced out. */
const PUBLIC_PACE = { requests: 1, per: 100 }

/**
 * The endpoints for a chain: those given, else the alias of its name, else its public one.
 *
 * @example
 * resolveEndpoints(['base', { url, weight: 2 }], describeChain('base'), root)
 */
export function resolveEndpoints(given: Given[], chain: ChainFacts, root: string) {
  const endpoints = given.length > 0 ? given : [defaultEndpoint(chain, root)]
  return endpoints.map((endpoint) => resolveEndpoint(endpoint, root))
}

/** Resolves an alias to its URL, and gives a known public endpoint its rate limit. */
export function resolveEndpoint(given: Given, root: string): EndpointOptions {
  const options = typeof given === 'string' ? { url: given } : given
  const endpoint = isEndpointUrl(options.url)
    ? options
    : { ...options, ...fromAlias(options.url, root) }
  return isKnownPublic(endpoint.url) ? { rateLimit: PUBLIC_PACE, ...endpoint } : endpoint
}

/** What a report may say of the endpoints. */
export function describeEndpoints(endpoints: EndpointOptions[]) {
  return {
    providers: [...new Set(endpoints.map(({ url }) => hostOf(url)))],
    publicEndpoint: endpoints.some(({ url }) => isKnownPublic(url)),
  }
}

function defaultEndpoint(chain: ChainFacts, root: string): string {
  const alias = rpcAliasNames(root).find((name) => name.replaceAll('_', '-') === chain.name)
  const endpoint = alias ?? chain.publicRpc
  if (endpoint) return endpoint
  throw new ForkbenchError('RPC_MISSING', `${chain.name} has no public endpoint.`, 'Set `rpc`.')
}

/** The text is never quoted back: a mistyped URL still holds its key. */
function fromAlias(alias: string, root: string): Pick<EndpointOptions, 'url' | 'headers'> {
  const endpoint = resolveRpcAlias(root, alias)
  if (endpoint && isEndpointUrl(endpoint.url)) return endpoint
  const aliases = rpcAliasNames(root).join(', ') || 'it has none'
  throw new ForkbenchError(
    'CONFIG_INVALID',
    '`rpc` is neither a URL nor the alias of one.',
    `Give an http(s) or ws(s) URL, or a name from [rpc_endpoints] in foundry.toml (${aliases}).`,
  )
}
