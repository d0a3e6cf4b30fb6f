import type { AbiFunction } from 'viem'
import { CODE_SIZE_LIMIT, sizeOfCode } from '../evm/limits.js'
import { type Artifact, openArtifacts, qualifiedName } from '../foundry/artifacts.js'
import type { Build } from '../foundry/build.js'

/** Wider than what reports fold away: a real contract that is passed over here costs nothing. */
const TEST_NAME = /Mock|Harness|Fake|Stub|Dummy|Test/

const TRANSFER = `  await measure.send('send ether', { to: chain.accounts[1].address, value: 1n })\n`

const HINT = `
  // Measure a contract of yours, by the name that forge builds it under:
  //   const token = await chain.deploy({ contract: 'Token', args: [10n ** 24n] })
  //   await measure.write('approve', { ...token, functionName: 'approve', args: [token.address, 1n] })
`

/** A bench file that runs as it is: it deploys one of the repo's contracts if any needs no set-up. */
export function firstBench(build: Build): string {
  const contract = openArtifacts(build).all().find(isSimple)
  return `import { test } from 'forkbench'

test(${quoted(contract?.name ?? 'first steps')}, async ({ chain, measure }) => {
${contract ? deployment(contract) : ''}${TRANSFER}${contract ? '' : HINT}})
`
}

/** Part of the product, small enough to deploy, and with no constructor that could want set-up. */
function isSimple({ name, origin, abi, runtime }: Artifact): boolean {
  const size = sizeOfCode(runtime.object)
  return (
    origin === 'own' &&
    !TEST_NAME.test(name) &&
    size > 0 &&
    size <= CODE_SIZE_LIMIT &&
    abi.some(isWrite) &&
    !abi.some((item) => item.type === 'constructor' || isForgeMarker(item))
  )
}

/** forge-std gives these getters to every test and script, wherever its file lies. */
function isForgeMarker(item: Artifact['abi'][number]): boolean {
  return item.type === 'function' && ['IS_TEST', 'IS_SCRIPT'].includes(item.name)
}

function isWrite(item: Artifact['abi'][number]): item is AbiFunction {
  return item.type === 'function' && !['view', 'pure'].includes(item.stateMutability)
}

/** Calls are left as comments: nothing says that one succeeds on a new contract. */
function deployment(contract: Artifact): string {
  const write = contract.abi
    .filter(isWrite)
    .sort((a, b) => a.inputs.length - b.inputs.length)[0] as AbiFunction
  const args =
    write.inputs.length > 0
      ? `, args: [/* ${write.inputs.map(({ type }) => type).join(', ')} */]`
      : ''
  return `  const { contract } = await measure.deploy('deploy', { contract: ${quoted(qualifiedName(contract))} })

  // Measure its calls like this, and reads with \`measure.read\`:
  // await measure.write('${write.name}', { ...contract, functionName: '${write.name}'${args} })

`
}

function quoted(text: string): string {
  return `'${JSON.stringify(text).slice(1, -1).replaceAll("'", "\\'")}'`
}
