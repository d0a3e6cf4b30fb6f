import type { AbiFunction } from 'viem'
import { messageOf } from '../errors/error.js'
import { type Artifact, openArtifacts, qualifiedName } from '../foundry/artifacts.js'
import { findBinary } from '../foundry/binaries.js'
import { buildContracts } from '../foundry/build.js'

const NOT_OWN_CODE = /(^|\/)(test|script|lib|dependencies|node_modules)\/|\.[ts]\.sol$/

const TRANSFER = `  await measure.send('send ether', { to: chain.accounts[1].address, value: 1n })\n`

const HINT = `
  // Measure a contract of yours, by the name that forge builds it under:
  //   const token = await chain.deploy({ contract: 'Token', args: [10n ** 24n] })
  //   await measure.write('approve', { ...token, functionName: 'approve', args: [token.address, 1n] })
`

/** A bench file that runs as it is: it deploys one of the repo's contracts if any needs no set-up. */
export async function firstBench(): Promise<string> {
  const contract = await simpleContract().catch((error) => {
    console.error(`forkbench: ${messageOf(error)}\n`)
    return undefined
  })
  return `import { test } from 'forkbench'

test(${quoted(contract?.name ?? 'first steps')}, async ({ chain, measure }) => {
${contract ? deployment(contract) : ''}${TRANSFER}${contract ? '' : HINT}})
`
}

/** One with no constructor of its own, which could want arguments or other contracts. */
async function simpleContract(): Promise<Artifact | undefined> {
  const build = await buildContracts(findBinary('forge'), process.cwd())
  return openArtifacts(build)
    .all()
    .filter(({ source, creation }) => !NOT_OWN_CODE.test(source) && creation.object.length > 2)
    .find(({ abi }) => abi.some(isWrite) && !abi.some((item) => item.type === 'constructor'))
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
