import { resolveRpcAlias } from '../foundry/rpc-aliases.js'
import { readVariable } from '../foundry/variables.js'
import type { EndpointOptions } from '../rpc/endpoint.js'
import { isEndpointUrl } from '../rpc/hosts.js'
import { badUsage } from './output.js'

/** Resolves a URL, an alias or a variable's name. No error quotes it, as it may hold a key. */
export function toEndpoint(given: string, name = 'The endpoint', root = '.'): EndpointOptions {
  const variable = /^\w+$/.test(given) ? readVariable(root, given) : undefined
  const endpoint = isEndpointUrl(given)
    ? { url: given }
    : (resolveRpcAlias(root, given) ?? { url: variable ?? '' })
  if (isEndpointUrl(endpoint.url)) return endpoint
  throw badUsage(
    `${name} is not a valid URL.`,
    'Give an http(s) or ws(s) URL, an alias from foundry.toml, or the name of a variable that holds one.',
  )
}
