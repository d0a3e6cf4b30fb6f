/** Hosts that forge and solc link to for help or for code. No provider's key is in such a link. */
const REFERENCE_HOST =
  /(^|\.)(getfoundry\.sh|soliditylang\.org|solidity\.readthedocs\.io|spdx\.org|eips\.ethereum\.org|github\.com|soldeer\.xyz)$/

/** A URL, without the punctuation of the sentence around it. */
const URL_IN_TEXT =
  /\b((?:http|ws)s?:\/\/)([^\s/@"'`]*@)?([^\s/?#"'`<>()]+)((?:[^\s"'`<>]*[^\s"'`<>().,;:])?)/g

/**
 * forge's text, with whatever in a URL could be a key blanked: it quotes the line of `foundry.toml`
 * that it cannot read, and the URL of a fork that failed. Links to documentation stay whole.
 */
export function withoutSecrets(text: string): string {
  return text.replace(URL_IN_TEXT, (_, scheme: string, __, host: string, rest: string) => {
    const harmless = rest.length <= 1 || (REFERENCE_HOST.test(host) && !rest.includes('='))
    return `${scheme}${host}${harmless ? rest : '/***'}`
  })
}

/** The distinct warnings in what forge wrote to stderr, each with the lines that continue it. */
export function warningsIn(stderr: string): string[] {
  const warnings = stderr.split(/^(?=Warning: )/m).filter((text) => text.startsWith('Warning: '))
  return [...new Set(warnings.map((text) => withoutSecrets(text.trim())))]
}

/**
 * A failed build's output without solc's warnings, of which a dependency can have hundreds. They stay
 * where solc gave no error, since a repo can deny warnings.
 */
export function withoutSolcWarnings(output: string): string {
  const parts = output.split(/^(?=\w*Error\b|Warning\b)/m)
  const hasError = parts.some((part) => /^\w*Error\b(?!: Compiler run failed)/.test(part))
  return parts.filter((part) => !(hasError && /^Warning \(\d+\)/.test(part))).join('')
}
