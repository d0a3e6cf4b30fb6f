/** Endpoints that anyone may use with no key, and that everyone therefore shares. */
const PUBLIC_HOST =
  /(^|\.)(base\.org|optimism\.io|zora\.energy|mode\.network|unichain\.org|publicnode\.com|llamarpc\.com|1rpc\.io|meowrpc\.com|public\.blastapi\.io|public\.blockpi\.network|cloudflare-eth\.com|solana\.com)$/

/** Providers whose endpoint is public when its URL holds no key. */
const PUBLIC_WITHOUT_KEY =
  /(^|\.)(drpc\.org|rpc\.ankr\.com|gateway\.tenderly\.co|rpc\.thirdweb\.com|g\.alchemy\.com)$/

/** Whether the text is an http(s) or ws(s) URL. */
export function isEndpointUrl(text: string): boolean {
  return /^(http|ws)s?:\/\//i.test(text) && URL.canParse(text)
}

/** Whether an endpoint's URL is that of a WebSocket. */
export function isSocketUrl(url: string): boolean {
  return /^ws/i.test(url)
}

/** The only part of a URL that may be shown or saved. */
export function hostOf(url: string): string {
  return new URL(url).host
}

/** Whether the URL names this machine. */
export function isLoopback(url: string): boolean {
  return /^(localhost|127(\.\d+){3}|\[::1\])$/.test(hostnameOf(url))
}

/** Whether the URL is a free endpoint that everyone shares. */
export function isKnownPublic(url: string): boolean {
  const { pathname, search } = new URL(url)
  const keyed = /[\w-]{20}/.test(pathname + search)
  return PUBLIC_HOST.test(hostnameOf(url)) || (PUBLIC_WITHOUT_KEY.test(hostnameOf(url)) && !keyed)
}

function hostnameOf(url: string): string {
  return new URL(url).hostname.replace(/\.$/, '')
}
