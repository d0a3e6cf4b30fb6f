import type { ErrorKind } from './kinds.js'

/** Matches when every pattern does, in any order. */
type MessageRule = [kind: ErrorKind, ...patterns: RegExp[]]

const TOO_MUCH =
  /exceed|too (large|big|wide|long|many|much|high|great)|limit|max|more than|greater than|larger than|over \d|up to|at most|less than|no more|not allowed|reduce|narrow|smaller/
const SHORT_PERIOD =
  /per[ -](sec|min)|\/ ?(s|sec|second|min|minute)\b|\b(rps|cups|rpm|qps)\b|(a|each|every) (second|minute)/
const LONG_PERIOD =
  /monthly|daily|weekly|(per|this|the|a|\/) ?(day|month)\b|24 ?h|billing (period|cycle)/
const ABSENT =
  /not (\w+ )?(available|found|supported|allowed|enabled|permitted|implemented|whitelisted)|unavailable|unsupported|disabled|does ?n.t (exist|support)|does not (exist|support)/

/**
 * What a node's message means. The first match wins. Messages count for more than codes and
 * statuses, because providers use the same code for opposite things. A revert comes first, because
 * its reason is a contract's own text and could match any other rule.
 */
const MESSAGE_RULES: MessageRule[] = [
  [
    'revert',
    /revert|vm (exception|execution error)|evm ?error|invalid (opcode|jump)|out of gas|gas required exceeds/,
  ],
  [
    'already-known',
    /already ?(known|imported|seen)|(?<!un)known transaction|(transaction|tx)\b.*\balready (exists|in|pending|submitted|received)|already in (the )?(mem|tx)?pool|duplicate (transaction|tx)/,
  ],
  [
    'nonce-too-low',
    /nonce.*(too low|already (been )?used|lower than|has been used)|old ?nonce|nonce_expired/,
  ],
  ['nonce-too-high', /nonce.*(too high|gap|too far)/],
  [
    'underpriced',
    /underpriced|(fee|gas ?price|tip)\b.*(too low|less than|lower than|below)|(fee|gasprice) ?too ?low|feepergas.*too low/,
  ],
  [
    'insufficient-funds',
    /insufficient ?funds|enough funds|outoffunds|insufficient balance (for|to (pay|cover))|(sender|account) balance (is )?too low|exceeds (the )?(\w+ ){0,2}balance/,
  ],
  ['rate-limit', SHORT_PERIOD, /^(?!.*(monthly|daily))/],
  ['batch-limit', /batch/, new RegExp(`${TOO_MUCH.source}|${ABSENT.source}`), /^(?!.*rate.?limit)/],
  ['quota-exhausted', LONG_PERIOD, /limit|exceed|quota|capacity|reach|exhaust|allowance|used/],
  [
    'not-archive',
    /archiv|prun(ed|ing)|missing trie node|historical (state|data|block)|(state|history)\b.*(not available|unavailable|is missing|not found|discarded|expired)|no (historical )?state|older than|too old|(earliest|lowest|first) (available|height)|(last|latest|recent) [\d,]+ blocks|cleaned up|proof window/,
  ],
  [
    'block-not-found',
    /(header|block)\b.{0,80}(not found|could not be found|not (yet )?available|does not exist|in the future)|unknown block|block (number |height )?(is )?out of range|(beyond|after|ahead of|greater than|higher than|exceeds) (the )?(current |chain )?(head|latest|last accepted|tip)|not (yet )?(synced|indexed|processed)|indexing (is )?in progress|future block|unfinalized|blockoutofrange|latest block (number )?is/,
  ],
  [
    'log-size',
    /(response|reply|result|output)s?\b.{0,30}(size|too (large|big)|exceed)|(too many|more than [\d,k]+|max(imum)?( of| number of)?( [\d,k]+)?) (results|logs|events)|logs? (count|limit|matched)|query (timeout|timed out)/,
  ],
  [
    'log-range',
    /\brange\b|blockrange|[\d,]+k? blocks|many blocks|blocks? (span|distance|interval|window)/,
    TOO_MUCH,
  ],
  ['server-error', /time(d)?[ -]?out|deadline exceeded/],
  [
    'quota-exhausted',
    /quota|credits?\b|out of (cu|compute|requests)|usage limit|plan.{0,20}limit|payment required|insufficient balance|balance (is )?(exhausted|depleted)|subscription.{0,20}(expired|inactive)/,
  ],
  [
    'rate-limit',
    /rate[ -]?(limit|exceeded)|too many (\w+ )?(requests|calls|connections)|request (rate|limit)|throttl|slow down|too (fast|frequent|quickly)|in-flight|concurren|throughput|error code: 1015/,
  ],
  [
    'method-unsupported',
    /method|namespace|\b[a-z]+_[a-z]+\b|notifications/,
    new RegExp(`${ABSENT.source}|unknown (rpc )?method|blocked|restricted`),
    /^(?!.*api.?key.*(not found|disabled))/,
  ],
  [
    'auth',
    /unauthori[sz]ed|authenticat|api.?key|access (token|denied)|forbidden|(invalid|missing|expired|bad|unknown) (\w+ )?(token|key|project|credentials)(?!s: )|project id|(white|allow)list|jwt|attention required/,
  ],
  [
    'server-error',
    /internal (server )?error|bad gateway|(service|temporarily) unavailable|overloaded|busy|try again|no (\w+ )?(backend|node|upstream|provider)s?\b|upstream|unhealthy|(tx)?pool is full|is behind|syncing|error code: 5\d\d/,
  ],
]

/** The kind of failure that a node's message describes, if it is a known one. */
export function kindFromMessage(message: string): ErrorKind | undefined {
  const text = message
    .slice(0, 1000)
    .toLowerCase()
    .replace(/https?:\S+/g, '')
    .replace(/\s+/g, ' ')
  return MESSAGE_RULES.find(([, ...patterns]) =>
    patterns.every((pattern) => pattern.test(text)),
  )?.[0]
}

/** A server error that a retry will not fix, such as Cloudflare's dead origin or a node far behind. */
export const LASTING_OUTAGE = /error code: 5(2[1356]|30)|is behind|is syncing|node is unhealthy/i

const MILLISECONDS = { ms: 1, mil: 1, s: 1000, m: 60_000, h: 3_600_000 }

/** The milliseconds that a message such as "retry in 10s" asks to wait. */
export function waitFromMessage(message: string): number | undefined {
  const match =
    /(?:retry|try again|wait)(?: in| after| for)? (\d+(?:\.\d+)?) ?(ms|mil|s|m|h)/i.exec(message)
  if (!match) return undefined
  return Number(match[1]) * MILLISECONDS[match[2]?.toLowerCase() as keyof typeof MILLISECONDS]
}
