import type { Probe } from '../probe.js'
import { isRefusal } from '../target.js'

/** Each provider's hosts, and the marks that it leaves in headers and errors. */
const PROVIDERS: Record<string, [host: RegExp, marks: RegExp]> = {
  Alchemy: [/(^|\.)(alchemy\.com|alchemyapi\.io)$/, /alchemy|compute units per second/i],
  Infura: [/(^|\.)infura\.io$/, /infura|project id/i],
  QuickNode: [/(^|\.)(quiknode\.pro|quicknode\.com)$/, /quic?knode|\bx-qn-/i],
  Ankr: [/(^|\.)ankr\.com$/, /\bankr\b/i],
  PublicNode: [/(^|\.)publicnode\.com$/, /publicnode|allnodes/i],
  Chainstack: [/(^|\.)(chainstack\.com|p2pify\.com)$/, /chainstack/i],
  dRPC: [/(^|\.)drpc\.(org|live)$/, /\bdrpc\b/i],
  'Base public endpoint': [
    /(^|\.)base\.org$/,
    /rpc method is unsupported|over rate limit|maximum \d+ calls in 1 batch/i,
  ],
}

type Clues = Record<'host' | 'headers' | 'errors', string>

/** The provider that most kinds of clue point to, and those kinds. */
export function identifyProvider(
  clues: Clues,
): { provider: string; evidence: string[] } | undefined {
  return Object.entries(PROVIDERS)
    .map(([provider, [host, marks]]) => {
      const evidence = Object.entries(clues).flatMap(([kind, text]) =>
        (kind === 'host' ? host : marks).test(text) ? kind : [],
      )
      return { provider, evidence }
    })
    .filter(({ evidence }) => evidence.length > 0)
    .sort(
      (a, b) =>
        +b.evidence.includes('host') - +a.evidence.includes('host') ||
        b.evidence.length - a.evidence.length,
    )[0]
}

export const providerFingerprint: Probe = {
  name: 'providerFingerprint',
  group: 'research',
  description: 'Which provider runs it, from its host, headers and errors',
  async run(target) {
    const replies = [
      await target.exchange({ method: 'web3_clientVersion' }),
      await target.exchange({ method: 'forkbench_unknownMethod' }),
    ]
    const found = identifyProvider({
      host: new URL(target.url).hostname,
      headers: JSON.stringify(replies.map(({ headers }) => headers)),
      errors: JSON.stringify(replies.map(({ result, error }) => error?.reply ?? result)),
    })
    if (found)
      return {
        status: 'pass',
        summary: `${found.provider}, by its ${found.evidence.join(' and ')}`,
        data: found,
      }
    if (replies.every(({ error }) => error && !isRefusal(error))) throw replies[0]?.error
    return {
      status: 'pass',
      summary: 'not a provider that forkbench knows',
      data: { evidence: [] },
    }
  },
}
