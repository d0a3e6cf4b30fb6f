import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Hex } from 'viem'
import { loadPriceSnapshot } from '../../environments/price-snapshot.js'
import { type Header, type Request, word } from '../../environments/request.js'
import { rulesNamed } from '../../environments/rules.js'
import { messageOf } from '../../errors/error.js'
import { CODE_SIZE_LIMIT } from '../../evm/limits.js'
import { openArtifacts } from '../../foundry/artifacts.js'
import { BUNDLED_BEHAVIOUR, type ForgeBehaviour } from '../../foundry/behaviour.js'
import { type Build, buildContracts } from '../../foundry/build.js'
import { declaredTests } from '../../foundry/tests/catalogue.js'
import { measureForgeTests } from './suite.js'

/** How to read a forge's traces so that they give the receipts' gas, or why there is no way to. */
export type Verdict = { behaviour: ForgeBehaviour } | { problem: string }

/** The gas of each of the probe's calls as a transaction, in order, and the chain that they ran on. */
type Receipts = {
  header: Header
  onChain: { address: Hex; code: Hex; slot: Hex }
  gas: Record<string, number>
}

const ASSETS = new URL('../../../assets/forge-probe/', import.meta.url)
const BASE_CHAIN_ID = 8453

/**
 * Measures a small, compiled test with `forge` in the way of any other, and holds the figures against
 * receipts. It works in a folder of its own under `parent`, and needs no network and no compiler.
 */
export async function probeForge(forge: string, parent: string): Promise<Verdict> {
  const root = mkdtempSync(join(parent, 'probe-'))
  try {
    for (const name of readdirSync(ASSETS))
      writeFileSync(join(root, name), readFileSync(new URL(name, ASSETS)), { mode: 0o755 })
    const attempt = () => buildContracts(forge, root, { env: withoutSettings() }).then(judge)
    // A verdict is kept, so it must not come of one process that was killed.
    return await attempt().catch(attempt)
  } catch (error) {
    return { problem: `it could not run a test (${gistOf(messageOf(error))})` }
  } finally {
    rmSync(root, { recursive: true, force: true })
  }
}

async function judge(build: Build): Promise<Verdict> {
  const receipts: Receipts = JSON.parse(readFileSync(new URL('receipts.json', ASSETS), 'utf8'))
  const first = await mismatches(build, receipts)
  if (first.size === 0) return { behaviour: BUNDLED_BEHAVIOUR }
  const behaviour = {
    gasBeforeRefund: first.has('refund'),
    isolatesDeployCode: first.has('deployCode'),
  }
  const isKnown = Object.values(behaviour).some(Boolean)
  const [problem] = (isKnown ? await mismatches({ ...build, behaviour }, receipts) : first).values()
  return problem ? { problem } : { behaviour }
}

/** What is wrong with each call's figure, by the call's name. */
async function mismatches(build: Build, receipts: Receipts): Promise<Map<string, string>> {
  const artifacts = openArtifacts(build)
  const declared = declaredTests(artifacts.all(), build.root)
  const chain = {
    kind: 'local',
    id: BASE_CHAIN_ID,
    request: requestTo(receipts),
    rules: rulesNamed('azul'),
    prices: loadPriceSnapshot(build.root, undefined).prices,
    codeSizeLimit: CODE_SIZE_LIMIT,
  }
  const signal = AbortSignal.timeout(60_000)
  const suite = { build, artifacts, declared, chain, fuzzSeed: 1, signal }
  const [test] = await measureForgeTests(suite, { files: ['Probe.t.sol'] })
  if (test?.outcome.status !== 'Success') throw new Error(test?.outcome.reason ?? 'no result')
  const calls = test.calls.filter(({ kind }) => ['deploy', 'write', 'read'].includes(kind))
  return new Map(
    Object.entries(receipts.gas).flatMap(([name, right], index) => {
      const given = calls[index]?.gas?.used?.toLocaleString('en-US') ?? 'no'
      const wanted = right.toLocaleString('en-US')
      return given === wanted
        ? []
        : [[name, `it gives ${given} gas for the call "${name}", whose receipt has ${wanted}`]]
    }),
  )
}

/** A chain that has one contract, with one slot set. */
function requestTo({ header, onChain }: Receipts): Request {
  return async <Result>(method: string, [address, slot]: unknown[] = []) => {
    const isThere = `${address}`.toLowerCase() === onChain.address
    const account = { balance: '0x0', nonce: '0x0', code: isThere ? onChain.code : '0x' }
    const results: Record<string, unknown> = {
      eth_getBlockByNumber: header,
      eth_getAccountInfo: account,
      eth_getBalance: account.balance,
      eth_getTransactionCount: account.nonce,
      eth_getCode: account.code,
      eth_getStorageAt: isThere && Number(slot) === 0 ? onChain.slot : word(0n),
    }
    return (results[method] ?? null) as Result
  }
}

/** The user's profile and settings are for their repo, and would change or break the probe's. */
function withoutSettings(): Record<string, undefined> {
  const names = Object.keys(process.env).filter((name) => /^(FOUNDRY|DAPP|FORGE)_/.test(name))
  return Object.fromEntries(names.map((name) => [name, undefined]))
}

/** The message of one of our errors has forge's own words in its second paragraph. */
function gistOf(message: string): string {
  const [first = '', second = first] = message.split('\n\n')
  return second.replace(/(\n|\. ).*/s, '').slice(0, 200)
}
